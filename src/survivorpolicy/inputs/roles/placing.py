"""The stage, time and order of each of a table's labelled visits, when they are read together."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from survivorpolicy.inputs.roles.time_units import UNIT_OF_WORD, Amount
from survivorpolicy.inputs.roles.visit_labels import Label, Stage, starts_the_trial

_COUNTED = re.compile(r"visit|cycle|course|session|wave|round|period|phase|assessment|point|^tp$")
_AFTER_A_COURSE = re.compile(r"(follow up|post treatment) \w+")


@dataclass(eq=False)
class Visit:
    """One of the table's labels, and what is known of it so far.

    Attributes:
        name: As it is written.
        code: The number behind the label, or its place in an ordered category; else NaN.
        patients: The numbers of the patients who have it.
        amount: Its time, by the user or else by its label.
        given: Whether the user gave that time.
        place: Its order among the visits of its stage, or NaN if it has none.
        opens: Whether it is like "Day 1" or "Visit 1", which may be just before treatment.
    """

    name: str
    label: Label
    code: float
    patients: np.ndarray
    stage: Stage
    amount: Amount | None
    given: bool = False
    place: float = math.nan
    opens: bool = False

    @property
    def before_treatment(self) -> bool:
        return self.stage <= Stage.BASELINE

    @property
    def negative_by_a_dash(self) -> bool:
        """Whether it is like "Day-14", and the dash was taken for a minus sign."""
        is_negative = self.amount is not None and self.amount.number < 0
        return is_negative and self.label.dashed and not self.given


def settle_dashes(visits: list[Visit]) -> None:
    """Decide whether "Day-14" is day 14 or day -14.

    Beside "Day 14" it is a spelling of that, unless the same patients have both. Otherwise the
    dash is a minus sign if a later visit does without one and none is called the baseline.
    """
    timed = [visit for visit in visits if visit.amount is not None and not visit.given]
    dashed = [visit for visit in timed if visit.label.dashed]
    plain = [visit for visit in timed if not visit.label.dashed]
    dashed_amounts = {visit.amount for visit in dashed}
    follow_up = [visit for visit in plain if visit.amount and visit.amount.number > 0]
    all_are_dashed = all(visit.amount in dashed_amounts for visit in follow_up)
    has_baseline = any(visit.stage == Stage.BASELINE for visit in visits)
    for visit in dashed:
        assert visit.amount is not None
        twins = [other for other in plain if other.amount == visit.amount]
        if twins:
            is_minus = any(_share_patients(visit, twin) for twin in twins)
        else:
            is_minus = not all_are_dashed and not has_baseline
        if is_minus:
            visit.amount = Amount(0 - visit.amount.number, visit.amount.unit)


def _share_patients(visit: Visit, other: Visit) -> bool:
    both = np.intersect1d(visit.patients, other.patients).size
    return 2 * both > min(visit.patients.size, other.patients.size)


def drop_stray_numbers(visits: list[Visit]) -> None:
    """Beside "Week 4", a bare "12" is in no known unit and so has no time."""
    timed = [(visit, visit.amount) for visit in visits if visit.amount and not visit.given]
    if any(amount.unit and amount.in_unit("days") > 1 for _, amount in timed):
        for visit, amount in timed:
            if amount.unit is None and amount.number != 0:
                visit.amount = None


def drop_other_clocks(visits: list[Visit]) -> None:
    """Take the time from each label that the others show to count from a later start.

    Those are "Post-op day 0" if the trial starts elsewhere, and "Follow-up week 4" beside
    "Week 24".
    """
    starts_elsewhere = any(starts_the_trial(visit.stage, visit.amount) for visit in visits)
    plain = [visit.amount for visit in visits if visit.label.only_a_time and visit.amount]
    for visit in visits:
        if visit.amount is None or visit.stage != Stage.LATER or visit.given:
            continue
        number, unit = visit.amount
        if number == 0 and starts_elsewhere:
            visit.amount = None
        is_overtaken = any(other.unit == unit and other.number >= number > 0 for other in plain)
        if is_overtaken and _AFTER_A_COURSE.fullmatch(visit.label.series):
            visit.amount = None


def place_by_time(visits: list[Visit], unit: str | None) -> None:
    """Give each visit that has a time the stage and the place that follow from it."""
    for visit in visits:
        if visit.amount is None:
            continue
        time = visit.amount.in_unit(unit)
        if visit.stage == Stage.BASELINE:
            visit.place = time if visit.given else 0
        elif time > 0:
            visit.stage = Stage.FOLLOW_UP
            is_day_one = visit.amount.number == 1 and (visit.amount.unit or unit) == "days"
            visit.opens = is_day_one and not visit.given and visit.label.stage == Stage.UNKNOWN
        elif time == 0 and visit.given:
            visit.stage = Stage.GIVEN_ZERO
        elif time < 0 or not Stage.BEFORE <= visit.stage <= Stage.BASELINE:
            visit.stage = Stage.UP_TO_ZERO
        if visit.stage in (Stage.FOLLOW_UP, Stage.UP_TO_ZERO):
            visit.place = time


def place_by_series(visits: list[Visit]) -> list[Visit]:
    """Order "Visit 1", "Visit 2" and so on by their numbers, and return them.

    That is done only if every visit with a time after treatment is in the series too, as nothing
    else would put the two kinds in one order.
    """
    numbered = [visit for visit in visits if visit.label.numbers]
    waiting = [visit for visit in numbered if visit.stage in (Stage.UNKNOWN, Stage.LATER)]
    if not waiting:
        return []
    sizes: Counter[str] = Counter()
    for visit in waiting:
        sizes[visit.label.series] += visit.patients.size
    series = max(sorted(sizes), key=lambda name: sizes[name])
    timed = [visit for visit in visits if visit.stage == Stage.FOLLOW_UP]
    if any(visit.label.series != series or not visit.label.numbers for visit in timed):
        return []

    members = [visit for visit in waiting if visit.label.series == series]
    ordered = sorted({visit.label.numbers for visit in members + timed})
    some_have_times = any(visit.amount is not None for visit in visits)
    for visit in members:
        numbers = visit.label.numbers
        may_be_first = visit.stage == Stage.UNKNOWN
        if may_be_first and len(numbers) == 1 and numbers[0] <= 0 and not some_have_times:
            visit.stage, visit.place = Stage.UP_TO_ZERO, numbers[0]
        else:
            visit.stage, visit.place = Stage.FOLLOW_UP, ordered.index(numbers)
            visit.opens = may_be_first and max(numbers) <= 1
    for visit in timed:
        visit.place = ordered.index(visit.label.numbers)
    return members


def place_by_codes(visits: list[Visit]) -> None:
    """Let the codes order the visits that their labels do not, unless the two disagree."""
    coded = sorted(_scheduled(visits), key=lambda visit: visit.code)
    unplaced = [visit for visit in coded if visit.stage in (Stage.UNKNOWN, Stage.LATER)]
    if not unplaced or any(math.isnan(visit.code) for visit in coded):
        return
    places = [visit.place for visit in coded if visit.stage == Stage.FOLLOW_UP]
    if places != sorted(places):
        # "Admission", "Month 12", "Month 3": the codes can say only which visit is first.
        has_start = any(visit.before_treatment or visit.opens for visit in coded)
        first = coded[0]
        if first.stage == Stage.UNKNOWN and not has_start:
            first.stage, first.place, first.opens = Stage.FOLLOW_UP, -1, True
        return
    if coded_before_baseline(visits):
        return
    starts_well = coded[0].stage not in (Stage.FOLLOW_UP, Stage.LATER)
    all_follow_treatment = all(visit.stage != Stage.UNKNOWN for visit in coded)
    if coded_alphabetically(visits) and not (starts_well or all_follow_treatment):
        return

    last_before = max((visit.code for visit in coded if visit.before_treatment), default=-math.inf)
    if coded_alphabetically(visits) and unplaced[0].code < last_before:
        return
    later = [visit for visit in coded if visit.code > last_before]
    for visit in unplaced:
        if visit.code < last_before:
            visit.stage, visit.place = Stage.SCREENING, -1
    # Any of the unknown visits that come first might be the one before treatment.
    for visit in takewhile(lambda visit: visit.stage == Stage.UNKNOWN or visit.opens, later):
        visit.opens = True
    for visit in later:
        visit.stage, visit.place = Stage.FOLLOW_UP, visit.code


def coded_before_baseline(visits: list[Visit]) -> Visit | None:
    """The visit with the first code, if its label puts it after one that is before treatment."""
    coded = [visit for visit in _scheduled(visits) if not math.isnan(visit.code)]
    starts = [visit for visit in coded if visit.before_treatment or visit.opens]
    if not starts or any(visit.given for visit in coded):
        return None
    first = min(coded, key=lambda visit: visit.code)
    if first.stage in (Stage.FOLLOW_UP, Stage.LATER) and not first.opens:
        return first
    return None


def coded_alphabetically(visits: list[Visit]) -> bool:
    """Whether the codes are those that Stata's `encode` or R's `factor` would make up."""
    names = [visit.name for visit in sorted(visits, key=lambda visit: visit.code)]
    if any(math.isnan(visit.code) for visit in visits):
        return False
    return alphabetical(names)


def alphabetical(names: list[str]) -> bool:
    return names in (sorted(names), sorted(names, key=str.lower))


def take_codes_as_times(visits: list[Visit]) -> bool:
    """If no label has a time and the codes run like times, make them so. Return whether they do."""
    scheduled = _scheduled(visits)
    if any(visit.amount is not None or math.isnan(visit.code) for visit in scheduled):
        return False
    for visit in scheduled:
        if visit.code > 0 and (visit.before_treatment or visit.label.numbers == (visit.code,)):
            return False
    if not _run_like_times([visit.code for visit in scheduled]):
        return False
    for visit in scheduled:
        visit.amount = Amount(visit.code)
    return True


def take_numbers_as_times(visits: list[Visit]) -> bool:
    """The same for the numbers of "T0", "T3" and "T12", but never for those of visits or cycles."""
    scheduled = _scheduled(visits)
    numbered = [visit for visit in scheduled if visit.label.numbers and not visit.before_treatment]
    series = {visit.label.series for visit in numbered}
    if len(series) != 1 or _COUNTED.search(series.pop()):
        return False
    if any(visit.amount is not None or len(visit.label.numbers) > 1 for visit in scheduled):
        return False
    # A label that names a unit and yet has no time counts from another start.
    if any(word in UNIT_OF_WORD for visit in numbered for word in visit.label.key.split()):
        return False
    numbers = [visit.label.numbers[0] for visit in numbered]
    if any(visit.before_treatment for visit in scheduled):
        numbers.append(0)
    if not _run_like_times(numbers):
        return False
    for visit in numbered:
        visit.amount = Amount(visit.label.numbers[0])
    return True


def _run_like_times(numbers: list[float]) -> bool:
    """Whether they run like 0, 3, 6, 12, and do not just count like 0, 1, 2, 3."""
    steps = [later - earlier for earlier, later in pairwise(sorted(set(numbers)))]
    return 0 in numbers and 2 * steps.count(1) < len(steps)


def _scheduled(visits: list[Visit]) -> list[Visit]:
    return [visit for visit in visits if visit.stage != Stage.UNSCHEDULED]
