"""What one visit's label says: a time, a place in a numbered series, or a stage of the trial.

The rules are in docs/follow-up.md, under "Visits".
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from enum import IntEnum

from survivorpolicy.inputs.roles.time_units import UNIT_OF_WORD, Amount


class Stage(IntEnum):
    """When a visit is. Up to BASELINE they are before treatment, and the last is preferred."""

    SCREENING = 1
    RUN_IN = 2
    ENROLMENT = 3
    UP_TO_ZERO = 4  # "Day -14", "Week 0"
    BEFORE = 5  # "Preoperative"
    RANDOMISATION = 6
    QUALIFIED = 7  # "Part B baseline" and "Pre-extubation", which may come after treatment
    GIVEN_ZERO = 8  # The user put it at time 0.
    BASELINE = 9
    FOLLOW_UP = 10  # "Week 12", "Visit 3"
    LATER = 11  # "End of study", which is after treatment but has no time
    UNSCHEDULED = 12
    UNKNOWN = 13


@dataclass(frozen=True)
class Label:
    """
    Attributes:
        key: The label without its case, spacing and punctuation.
        stage: What its words say, whatever its numbers.
        amount: Its time, if it has exactly one amount of a known unit or is a bare number.
        dashed: Whether a dash in it could be a hyphen or a minus sign, as in "Day-14".
        only_a_time: Whether it says nothing but its time.
        series, numbers: "Cycle 2 Day 1" is (2, 1) in the series "cycle".
    """

    key: str
    stage: Stage
    amount: Amount | None
    dashed: bool
    only_a_time: bool
    series: str
    numbers: tuple[float, ...]


_LETTER = r"[^\W\d_]"
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?)"
_UNIT = rf"(?<!{_LETTER})(?P<unit>{'|'.join(UNIT_OF_WORD)})(?!{_LETTER})"
_UNIT_THEN_NUMBER = re.compile(rf"{_UNIT}(?P<sign>(?:[\s.:=#()+-]|no|nr)*){_NUMBER}")
_NUMBER_THEN_UNIT = re.compile(rf"(?P<sign>(?:^|[\s(])-)?{_NUMBER}[\s-]*{_UNIT}")
_NUMBER_WORDS = "zero one two three four five six seven eight nine ten eleven twelve"
# A number that only counts the visits, unlike that of a cycle, within which the days start again.
_VISIT_NUMBER = re.compile(
    rf"(?<!{_LETTER})(visite?|v|fu|follow.?up|t|tp|time.?point|assessment|wave)[\s#-]*[\d.]+"
    r"|^\d+\s*([.):]|-\s*$)|^0\d\s"
)
# REDCap allows no dash in a name, and so has "day_minus_7", "day_neg7" and "day_m7".
_MINUS = (
    r"[\N{MINUS SIGN}\N{MODIFIER LETTER MINUS SIGN}]\s*"
    r"|((?<![a-z])(minus|neg)\s*|(?<=day )m|(?<=week )m)(?=\d)"
)
_SHORT_FOR = {"v": "visit", "c": "cycle", "fu": "follow up", "followup": "follow up"}

_BEFORE = (
    r"(\b(before|prior|pre|vor|avant|antes)\b"
    r"|\bpre(op|treat|dos|surg|test|interv|therap|transplant|proced|infus|study|trial))"
)
# Every visit may have a part before its own dose.
_BEFORE_A_DOSE = re.compile(r"(pre|before|prior to).?(dos|infus|inject|cycle|bronch|bd\b|dialys)")
# "Day 7 pre-op" is before treatment, but "Day 7 pre-discharge" is not.
_START = (
    r"(op\b|op[eé]r|surg|chir|cirug|treat|trait|trat|behandl|therap|transplant|interv|proced"
    r"|randomi|base|study|trial|start|first|admission)"
)
_START_OF_TREATMENT = re.compile(rf"^\s*{_BEFORE}\W*$|(\b|pre){_START}")
_AFTER = r"post|after|since|from"
_LATER_PERIOD = r"extension|\bole\b|open.label|maintenance|consolidation"
_COUNTED_FROM = rf"{_AFTER}|\+|\bpod\b|{_LATER_PERIOD}|\bre.?(base|random)"
# "30 days after last dose" and "Extension week 12" do not count from the start of treatment.
_OTHER_CLOCK = re.compile(
    rf"({_AFTER})\W*(the )?(last|final|end\b|eot|discharge)|^({_LATER_PERIOD})|^eot ?\+"
)
_PERIOD = re.compile(rf"(({_LATER_PERIOD})\W+)+")
_BASELINE = re.compile(r"base.?line|\b(base|bl|bsl|basal)\b")
_NOT_THE_BASELINE = re.compile(
    rf"({_AFTER}).*({_BASELINE.pattern})|(pre|before|prior to|\bre).?base"
    rf"|{_LATER_PERIOD}|\+|unsch"
)
_ONE_OF_SEVERAL = re.compile(r"(base.?line|randomi[a-z]+)\W*[1-9]")
_FIRST_CYCLE = re.compile(r"\b(cycle|c) ?0?1(?!\d)")
# Words that leave no doubt which baseline or randomisation is meant, or what a visit is before.
_PLAIN_WORD = re.compile(
    rf"({_START}|pre|visit|exam|enrol|dos|infus)\w*|assessment|evaluation|questionnaire|survey"
    r"|interview|data|clinic|screening|inclusion|test|before|vor|avant|antes|last"
    r"|l[ií]nea|linha|and|at|of|the|de|et|la|[vt]"
    r"|call|(tele)?phone|home|in|person|site|remote|virtual|consent|work|up|workup"
)
# The first that a label holds is its stage.
_STAGE_WORDS = {
    Stage.UNSCHEDULED: (
        r"^et\b|\bet$|\b(uns|extra|s?ae)\b|\b(unsch|unplanned|additional|ad.?hoc|retest|repeat"
        r"|withdr|discontin|(early)?terminat|early (term|disc|exit|end|stop)|adverse)"
    ),
    Stage.RUN_IN: r"\b(run|lead).?in\b",
    Stage.SCREENING: r"screen|eligib",
    Stage.LATER: (
        rf"{_COUNTED_FROM}|follow|\b(fu|end|eo[ts]|exit|mid\w*|on.treatment)\b|discharge"
        rf"|(\blast\b|final)(?!.*{_BEFORE})|close.?out|complet|end.?point|interim|during|progression|relapse"
    ),
    Stage.ENROLMENT: r"enrol|entry|inclusion|(pre|before).?(base|randomi)",
    Stage.RANDOMISATION: r"randomi",
    Stage.BEFORE: _BEFORE,
}


def read_label(written: str) -> Label:
    """All that a label says when it is read alone."""
    text = _tidy(written)
    stage = _stage(text)
    amount, dashed, only_a_time = None, False, False
    found = _the_one_amount(text)
    if found is not None:
        before, after = text[: found.start()], text[found.end() :]
        amount, dashed = _signed_amount(found, before, after)
        only_a_time = not (before + after).strip()
        if amount.number > 0 and stage < Stage.FOLLOW_UP:
            amount, stage = _time_or_stage(amount, stage, before, text)
        elif amount.number > 0 and _OTHER_CLOCK.search(text):
            amount = None
    elif re.fullmatch(r"[+-]?\d+(\.\d+)?", text):
        amount, only_a_time = Amount(float(text)), True
    series, numbers = _place_in_series(text)
    # "Cycle 2 Day 1 pre-dose" is before its own dose only, and keeps its place in the series.
    is_a_later_one = found is None and max(numbers, default=0) > 1
    recurs = series == "cycle" or _BEFORE_A_DOSE.search(text)
    if stage == Stage.BEFORE and is_a_later_one and recurs:
        stage = Stage.UNKNOWN
    if Stage.BEFORE <= stage <= Stage.BASELINE and _is_qualified(text):
        stage = Stage.QUALIFIED
    return Label(label_key(written), stage, amount, dashed, only_a_time, series, numbers)


def read_together(names: list[str]) -> list[Label]:
    """Return a table's labels. "Maintenance week 12" is week 12 if there is no other period."""
    labels = [read_label(name) for name in names]
    periods, within, outside = set(), {}, []
    for k, text in enumerate(map(_tidy, names)):
        period = _PERIOD.match(text)
        if period:
            periods.add(label_key(period[0]))
            within[k] = replace(read_label(text[period.end() :]), key=labels[k].key)
        elif labels[k].key and labels[k].stage != Stage.UNSCHEDULED:
            outside.append(labels[k])
    only_starts_outside = all(starts_the_trial(label.stage, label.amount) for label in outside)
    if len(periods) != 1 or not only_starts_outside:
        return labels
    # An extension follows something, as does a period with a start of its own.
    is_extension = re.search(r"extension|\bole\b", periods.pop())
    has_own_start = any(starts_the_trial(label.stage, label.amount) for label in within.values())
    if outside and (is_extension or has_own_start):
        return labels
    return [within.get(k, label) for k, label in enumerate(labels)]


def starts_the_trial(stage: Stage, amount: Amount | None) -> bool:
    """Whether a visit of this stage and time is before treatment, or at the latest on day 1."""
    if stage == Stage.UNKNOWN and amount is not None:
        return amount.in_unit("days") <= 1
    return stage <= Stage.BASELINE


def label_key(written: str) -> str:
    """A text that is the same for "Visit 5", "VISIT_05" and "V5"."""
    text = _tidy(written)
    # A dash counts only where it could be a minus sign.
    text = re.sub(rf"({_UNIT})\s*-\s*(?=\d)", r"\1 -", text)
    parts = []
    for part in re.findall(rf"{_LETTER}+|\d+(?:\.\d+)?|[+<>]|(?<![\w)])-(?=\d)", text):
        if part[0].isdecimal():
            parts.append(f"{float(part):.15g}")
        else:
            parts.append(_SHORT_FOR.get(part, part))
    return " ".join(parts) or text


def _tidy(written: str) -> str:
    """The label in lower case, with one kind of dash and its numbers in digits."""
    text = unicodedata.normalize("NFKC", written).lower().replace("_", " ")
    text = re.sub(_MINUS, " -", text)
    text = re.sub(r"[\N{HYPHEN}-\N{HORIZONTAL BAR}]", "-", text)
    # REDCap ends each event with its arm, as in "week_4_arm_1" and "Week 4 (Arm 1: Drug A)".
    text = re.sub(r" arm \d+[a-z]?$| \(arm \d+:.*\)$", "", text)
    # A visit's window, as in "Week 12 (±3 days)".
    text = re.sub(r"\(?(±|\+/-)\s*\d+\s*[a-z]*\)?", "", text)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    # "1,826 days" has no decimal comma, and ".5 years" is half a year.
    text = re.sub(r"(?<![\d,])([1-9]\d?),(\d{3})(?!\d)", r"\1\2", text)
    text = re.sub(r"(?<!\S)\.(?=\d)", "0.", text)
    for number, word in enumerate(_NUMBER_WORDS.split()):
        text = re.sub(rf"(?<!ty.)\b{word}\b", str(number), text)
    return " ".join(text.split())


def _stage(text: str) -> Stage:
    # A plus counts in "Baseline + 3 months", and not in "Baseline + randomisation".
    words = " ".join(re.findall(rf"{_LETTER}+|\+(?=\s*[a-z]?\d)", text))
    if _BASELINE.search(words) and not _NOT_THE_BASELINE.search(words):
        return Stage.BASELINE
    for stage, pattern in _STAGE_WORDS.items():
        if re.search(pattern, words):
            return stage
    return Stage.UNKNOWN


def _is_qualified(text: str) -> bool:
    """Whether a label that seems to be before treatment has a word that may put it later."""
    if _ONE_OF_SEVERAL.fullmatch(text):
        return True
    words = " ".join(re.findall(rf"{_LETTER}+", _FIRST_CYCLE.sub(" ", text)))
    others = _BASELINE.sub(" ", words).replace("prior to", "before").split()
    return not all(word in UNIT_OF_WORD or _PLAIN_WORD.fullmatch(word) for word in others)


def _the_one_amount(text: str) -> re.Match[str] | None:
    """Where the label has a number with a unit, if any other number only counts the visits."""
    found = _UNIT_THEN_NUMBER.search(text) or _NUMBER_THEN_UNIT.search(text)
    if found is None:
        return None
    before, after = text[: found.start()], text[found.end() :]
    is_a_range = found.re is _NUMBER_THEN_UNIT and re.fullmatch(r"[\d\s]+-\s*", before)
    rest = _VISIT_NUMBER.sub("", before) + _VISIT_NUMBER.sub("", " " + after)
    if is_a_range or re.search(r"\d", rest):
        return None
    return found


def _signed_amount(found: re.Match[str], before: str, after: str) -> tuple[Amount, bool]:
    """The amount, negative if it is before treatment, and whether a dash leaves that in doubt."""
    number = float(found["number"].replace(",", "."))
    unit, sign = UNIT_OF_WORD[found["unit"]], found["sign"] or ""
    if found.re is _UNIT_THEN_NUMBER:
        has_minus = len(sign) > 1 and sign.endswith("-")
        of_the_start = _START_OF_TREATMENT.search(after) and not _BEFORE_A_DOSE.search(after)
        in_words = bool(re.match(rf"\s*{_BEFORE}", after) and of_the_start)
    else:
        has_minus = sign.endswith("-") and not (sign == " -" and re.search("follow|fu", before))
        in_words = bool(re.match(rf"[\s-]*{_BEFORE}", after)) and "discharge" not in after
        # "1 hour pre-dose" is before treatment, but "6 months pre-dose" is at month 6.
        if unit not in ("hours", "days") and "pre" in after and _BEFORE_A_DOSE.search(after):
            in_words = False
    if has_minus or in_words:
        return Amount(-number, unit), False
    return Amount(number, unit), "-" in sign


def _time_or_stage(
    amount: Amount, stage: Stage, before: str, text: str
) -> tuple[Amount | None, Stage]:
    """Which to believe of a label whose time is after treatment and whose words are before it."""
    # "Randomisation (Day 1)" and "Week 1 (baseline)" are on the day that treatment starts.
    if amount.in_unit("days") <= 1 or stage == Stage.BASELINE:
        return None, stage
    # "Run-in week 2" and "Pre-op day 3" count within their own period.
    leads = _stage(before) == stage and not _BEFORE_A_DOSE.search(text)
    if leads or stage == Stage.RUN_IN:
        return None, stage
    # "Week 12 (pre-dose)" is at week 12.
    return amount, Stage.UNKNOWN


def _place_in_series(text: str) -> tuple[str, tuple[float, ...]]:
    """The words before the label's first number, and all of its numbers."""
    numbers = re.findall(r"(?:(?<![\w)])-)?\d+(?:\.\d+)?", text)
    start = re.split(r"\d", text, maxsplit=1)[0]
    words = [_SHORT_FOR.get(word, word) for word in re.findall(rf"{_LETTER}+", start)]
    return " ".join(words), tuple(map(float, numbers))
