"""The findings in plain words, which claim no more than the intervals allow."""

from collections.abc import Iterator
from typing import Any

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.report.tipping_text import ADVICE_CLAIMS, removal
from survivorpolicy.study.display.advice import AdviceWording
from survivorpolicy.study.display.numbers import PER_THOUSAND, plain
from survivorpolicy.study.display.tables import drawable
from survivorpolicy.study.display.terms import Statement, Terms, leaf_text, sentence

Findings = dict[str, Any]


class Wording:
    """Each statement is a headline and its evidence."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._overall = findings, findings["effects"][0]
        self.terms = terms = Terms(**findings["terms"])
        self.advice = AdviceWording(findings["recommendation"], terms)
        self.unit, self.measure = terms.unit, terms.measure

    def action(self, leaf: dict[str, Any], advised: bool) -> str:
        text = leaf_text(leaf, self.terms[:2], self._findings["recommendation"]["coin"])
        return sentence(text if advised or leaf["action"] == "benchmark" else f"would {text}")

    def possible(self, row: dict[str, Any]) -> dict[str, Any]:
        """A group's effects, without bounds if its own survival contradicts their assumption."""
        return drawable([{name: self._overall[name] for name in Assumption._fields} | row])[0]

    def recommendation(self) -> list[Statement]:
        (headline, evidence), *others = self.advice.statements()
        tipping = self._findings["tipping"]
        return [(headline, evidence + removal(tipping, *ADVICE_CLAIMS)), *others]

    def effects(self) -> Iterator[Statement]:
        row, tipping = self._overall, self._findings["tipping"]
        if any(arm["survivors"] < arm["units"] for arm in self._findings["arms"]):
            survival = row["survival"], row["survival_lower"], row["survival_upper"]
            evidence = f"{PER_THOUSAND.estimate(survival)}.{removal(tipping, 'survival')}"
            yield self._verdict(self.terms.survival, *survival[1:], 1), evidence
        else:
            yield "Nobody died.", "The two bounds on the outcome coincide."

        interval = row["interval_lower"], row["interval_upper"]
        ends, span = (
            [self.unit.change(row[end]) for end in ("lower", "upper")],
            self.unit.span(*interval),
        )
        bounds = ends[0] if ends[0] == ends[1] else "Between {} and {}".format(*ends)
        evidence = f"{bounds}{self.unit.name} (95% interval {span})"
        if row["lower"] > row["upper"] and ends[0] != ends[1]:
            evidence = f"Its bounds cross by chance. The 95% interval is {span}{self.unit.name}"
        evidence += f", if {self.terms.assumed(row)}."
        if not self._findings["assumption_holds"]:
            stated = self.terms.assumed(self._findings["stated"])
            evidence += f" These data contradict the stronger assumption that {stated}."
        measure = f"{self.measure} among those who would survive either way"
        yield (
            self._verdict(measure, *interval, self.terms.sign),
            evidence + removal(tipping, "outcome"),
        )
        if asked := self._findings["asked_effect"]:
            yield self._as_asked(asked)

    def _as_asked(self, row: dict[str, Any]) -> Statement:
        """Under `assume` or `confounding`."""
        headline = (
            f"Under {row['assume']}:"
            if row.get("assume")
            else f"With confounding of {row['confounding']:g}:"
        )
        interval = self.unit.span(row["interval_lower"], row["interval_upper"])
        ends = dict.fromkeys(self.unit.change(row[end]) for end in ("lower", "upper"))
        bounds = (
            " to ".join(ends) if row["lower"] <= row["upper"] or len(ends) == 1 else "not bounded"
        )
        evidence = (
            f"The effect on {self.measure} is {bounds}{self.unit.name} (95% interval {interval})."
        )
        if not self._findings["assumption_holds"]:
            evidence = (
                f"{evidence[:-1]}, if {self.terms.assumption(row['direction'], row['harmed'])}."
            )
        if row.get("confounding"):
            lives = PER_THOUSAND.span(row["survival_bound_lower"], row["survival_bound_upper"])
            limits = PER_THOUSAND.span(row["survival_lower"], row["survival_upper"])
            evidence += f" That on survival is {lives} per 1,000 (95% interval {limits})."
        return headline, evidence

    def comparisons(self) -> Iterator[tuple[str, str, str]]:
        """The two differences that papers often report: a name, a column, and what it means."""
        worst = self._findings["outcome"]["ends"][0]
        death = (
            "a failure"
            if self.unit is PER_THOUSAND
            else f"{plain(worst, 4)}, the worst outcome seen"
        )
        yield (
            "Survivors only",
            "survivors_only",
            (
                "Compares the survivors of each arm. If treatment changes who survives, they are "
                "different people, and this is not the effect on anyone."
            ),
        )
        yield (
            "Death as the worst outcome",
            "composite",
            (
                f"Counts death as {death}. It is a causal effect, but mixes survival with the "
                "outcome and does not say how survivors fare."
            ),
        )

    def _verdict(self, measure: str, low: float, high: float, sign: float) -> str:
        if low <= 0 <= high:
            return f"An effect on {measure} is not established."
        judged = "" if sign > 0 else ", which is better" if high < 0 else ", which is worse"
        return f"{self.terms.treated} {'raises' if low > 0 else 'lowers'} {measure}{judged}."
