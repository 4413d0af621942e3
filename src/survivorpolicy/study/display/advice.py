"""The recommendation in plain words, which claim no more than the intervals allow."""

from collections.abc import Iterable, Iterator
from typing import Any

from survivorpolicy.study.display.numbers import PER_THOUSAND
from survivorpolicy.study.display.terms import Statement, Terms, if_then_lines, sentence
from survivorpolicy.study.display.text import paragraphs

Record = dict[str, Any]

# A loss under half a life in a thousand would print as none.
_MATERIAL = 0.0005


class AdviceWording:
    """Of the plain record that `study/advice.py` makes. A statement is a headline and evidence."""

    def __init__(self, record: Record, terms: Terms) -> None:
        self._record, self._terms = record, terms
        # Net of a cost, a change is no longer one in a rate.
        self.unit = terms.unit._replace(is_rate=False) if record["cost"] else terms.unit
        self.options: list[Record] = record["options"]
        self.chosen, self.rival, self.rule = (
            None if record[role] is None else self.options[record[role]]
            for role in ("chosen", "rival", "rule")
        )
        self.benchmark = terms.policy(record["benchmark"])
        self.measure = terms.measure + " net of the treatment's cost" * bool(record["cost"])

    def name(self, option: Record | int) -> str:
        option = self.options[option] if isinstance(option, int) else option
        return {
            "benchmark": self.benchmark,
            "treat": self._terms.policy("1"),
            "withhold": self._terms.policy("0"),
            "rule": f"the best rule of depth {option['depth']}"
            + " that aims to keep survival" * option["constrained"],
            "lives rule": "the rule that saves most lives",
        }[option["kind"]]

    def statements(self) -> Iterator[Statement]:
        yield self._choice()
        if self.rival:
            yield self._price(self.rival)
        if self.rule is None or self.rule is not self.rival:
            yield self._targeting()
        if self._record["close_call"]:
            yield (
                "This is a close call.",
                "Another split of the data into folds could change it or its grounds. More "
                "`repeats` average over splits.",
            )

    def lines(self, statements: Iterable[Statement]) -> list[str]:
        """The statements for a console, with an advised rule after the first."""
        lines = paragraphs(statements)
        lines[1:1] = [f"    {line}" for line in self.rule_lines]
        return lines

    @property
    def rule_lines(self) -> list[str]:
        if self.rule is not self.chosen:
            return []
        return if_then_lines(self._record["leaves"], self._terms[:2], self._record["coin"])

    @property
    def guarantee(self) -> str:
        confidence, margin = self._record["confidence"], self._record["margin"]
        if not confidence:
            return "Survival had to match the benchmark's by estimate only, not with confidence."
        lost = f"no more than {1000 * margin:g} lives per thousand" if margin else "no lives"
        return f"With {100 * confidence:g}% confidence, {lost} may be lost against the benchmark."

    def status(self, option: Record) -> str:
        """For a table, whose row has its figures against the benchmark."""
        if option["kind"] == "benchmark":
            return "kept" if option is self.chosen else "the benchmark"
        return (
            "advised"
            if option is self.chosen
            else f"not advised: {self.reason(option, brief=True)}"
        )

    def reason(self, option: Record, brief: bool = False) -> str:
        """Why it is not advised."""
        if (objection := option["objection"]) is None:
            return "it is supported too, but is not clearly better in the outcome"
        other, found = self.name(objection["against"]), objection["difference"]
        if found[1] is None:
            return "it was learned from supplied `nuisances`, and so has no interval"
        lives = PER_THOUSAND.estimate(found)
        if objection["failure"] == "constraint" and (confidence := self._record["confidence"]):
            within = f" beyond the margin of {self._record['margin']:g}" * bool(
                self._record["margin"]
            )
            return f"a loss of lives{within} is not ruled out with {100 * confidence:g}% confidence"
        if brief and objection["against"] == 0 and objection["failure"] in ("outcome", "lives"):
            aim = "raise survival" if objection["failure"] == "lives" else f"improve {self.measure}"
            return f"it is not shown to {aim}"
        return {
            "no gain": f"it is not shown to raise survival or to improve {self.measure}",
            "outcome": (
                f"it is not shown to beat {other}, against which it changes {self.measure} "
                f"by {self.unit.estimate(found)} at worst"
            ),
            "lives": (
                f"it is not shown to save more lives than {other}, against which it changes "
                f"survival by {lives}"
            ),
            "outcome loss": (
                f"it clearly worsens {self.measure}, and the lives that it saves may "
                "be within the margin"
            ),
            "outdone": (
                f"{other} is estimated to do better, both in lives and with death counted "
                "as the worst outcome"
            ),
            "constraint": "its estimated survival is below the benchmark's",
            "leaf": (
                "in one of its groups the other arm clearly saves more lives, which would change"
                f" survival by {lives}"
            ),
            "outlived": f"{other} clearly saves more lives, {lives}",
        }[objection["failure"]]

    def _choice(self) -> Statement:
        chosen, rival = self.chosen, self.rival
        assert chosen
        if chosen["kind"] == "benchmark":
            return self._no_change()
        does = "Follow the rule below"
        if not chosen["rule"]:
            does = f"Give everyone {self._terms[chosen['kind'] == 'treat']}"
        evidence = self._lives(chosen, self._outcome(chosen, "It changes"))
        if self._record["confidence"]:
            evidence += f" {self.guarantee}"
        if self._record["basis"] == "survival":
            does += ", to save lives"
            evidence += " The advice rests on lives alone."
        return f"{'A trade-off. ' * bool(rival)}{does}.", evidence

    def _no_change(self) -> Statement:
        stay = f"No change from {self.benchmark} is supported."
        if self.rival:
            stay = "Neither arm is advised for everyone." if self._record["coin"] else stay
            return f"A trade-off: a better outcome may cost lives. {stay}", self._lives(self.rival)
        changes = [option for option in self.options[1:3] if not option["is_benchmark"]]
        best = max(changes, key=lambda option: option["survival"][0])
        if self._record["coin"] and all(
            arm["objection"]["failure"] == "no gain" for arm in changes
        ):
            stay = "The trial cannot tell whether to give {1} or {0}.".format(*self._terms)
        evidence = self._lives(best, self._outcome(best, "It would change"))
        return stay, f"{evidence} It is not advised: {self.reason(best)}."

    def _lives(self, option: Record, outcome: str = "") -> str:
        """Against the benchmark, with any sentence on the `outcome`, then the better arm."""
        subject, verb = (
            ("it", "changes") if option is self.chosen else (self.name(option), "would change")
        )

        def against(other: str, found: list[float], changes: str) -> str:
            text = f"Against {other}, {changes} survival by {PER_THOUSAND.estimate(found)}."
            if found[2] < -_MATERIAL:
                return f"{text} That is a clear loss of lives."
            if found[1] < -_MATERIAL:
                most = PER_THOUSAND.level(-found[1])
                return f"{text} A loss of up to {most} in 1,000 lives is not ruled out."
            return text

        text = against(self.benchmark, option["survival"], f"{subject} {verb}")
        text = f"{text} {outcome}".strip()
        arm = self.options[self._record["better_arm"]]
        if (
            (option["rule"] or option is self.chosen)
            and option is not arm
            and not arm["is_benchmark"]
        ):
            better = f"{self.name(arm)}, the arm with the better survival"
            text += " " + against(better, option["survival_against_arm"], f"it {verb}")
        return text

    def _outcome(self, option: Record, changes: str) -> str:
        text = (
            f"{changes} {self.measure} among those who would survive either way by "
            f"{self.unit.estimate(option['change'])} at worst."
        )
        unclear = option["change"][1] is not None and option["change"][1] * option["change"][2] <= 0
        if unclear and option["beats_other_arm"] and self._record["benchmark_varies"]:
            text += (
                " That arm has the better outcome over all units, but only those who now get the "
                "other would change, and for them the gain is less certain."
            )
        return text

    def _price(self, rival: Record) -> Statement:
        assert self.chosen
        price, margin = self._record["price"], self._record["margin_needed"]
        safe = "the advice above" if self.chosen["kind"] != "benchmark" else self.benchmark
        evidence = f"Against {safe}, it changes {self.measure} by "
        evidence += f"{self.unit.estimate(price['change'])} at worst"
        if self.chosen["kind"] != "benchmark":
            evidence += f", and survival by {PER_THOUSAND.estimate(price['survival'])}"
        if rival["kind"] != "benchmark":
            evidence += f". It is not advised: {self.reason(rival)}"
        remedy = "No `margin` would change the advice."
        if margin:
            remedy = f"A `margin` of {margin:g} would change the advice."
            if (least := price["survival"][1]) < -_MATERIAL:
                most = PER_THOUSAND.level(-least)
                remedy += (
                    f" That is to accept a loss of up to {most} in 1,000 lives against {safe}."
                )
        return f"{sentence(self.name(rival))} has the better outcome.", f"{evidence}. {remedy}"

    def _targeting(self) -> Statement:
        record, rule = self._record, self.rule
        if lacking := record["no_rule_sought"]:
            return "Targeting was not tried.", f"No rule was sought, since {lacking}."
        if rule is None:
            return "No rule is advised.", "No way of telling units apart was found to do better."
        if rule is not self.chosen:
            name = sentence(self.name(rule))
            return "No rule is advised.", f"{name} falls short: {self.reason(rule)}."
        parts = [
            f"Against {self.name(k)}, the rule changes "
            + (
                f"{self.measure} by {self.unit.estimate(found['change'])} at worst."
                if found["by_outcome"]
                else f"survival by {PER_THOUSAND.estimate(found['survival'])}."
            )
            for k, found in enumerate(record["against_arms"], 1)
        ]
        aim = "saves lives" if record["basis"] == "survival" else "helps"
        return f"Targeting {aim}.", " ".join(parts)
