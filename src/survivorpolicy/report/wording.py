"""The findings in plain words, which claim no more than the intervals allow."""

from collections.abc import Iterator
from typing import Any

from survivorpolicy.report.numbers import PER_THOUSAND, outcome_unit, plain

Findings = dict[str, Any]
Statement = tuple[str, str]


class Wording:
    """Each statement is a headline and its evidence."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._settings = findings, findings["settings"]
        self._advice, self._overall = findings["recommendation"], findings["effects"][0]
        self._sign, self.unit = findings["outcome"]["sign"], outcome_unit(findings)
        self.treated, self.control = (arm["name"] for arm in findings["reading"]["arms"])
        outcome = findings["reading"]["outcome"]
        self.measure = outcome["column"] if outcome["better"] else "success"
        self.benchmark = self.policy(self._settings["benchmark"])

    def policy(self, name: str) -> str:
        if name == "observed":
            known = self._settings["propensity"] is not None
            return "the study's random allocation" if known else "treatment as it was given"
        try:
            share = float(name)
        except ValueError:
            return f"the policy \N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"
        uniform = {0.0: "treating nobody", 1.0: "treating everyone"}
        return uniform.get(share, f"treating {100 * share:g}% at random")

    def option(self, kind: str) -> str:
        uniform = {"treat": "treating everyone", "withhold": "treating nobody"}
        return (uniform | {"benchmark": self.benchmark, "tree": "the best rule found"})[kind]

    def action(self, kind: str) -> str:
        arms = {"treat": f"Treat ({self.treated})", "withhold": f"Do not treat ({self.control})"}
        return arms.get(kind, "No change supported")

    def assumption(self, direction: str, harmed: float = 0.0) -> str:
        some = f"{100 * harmed:g}% of those" if harmed else "nobody"
        return {
            "saves": f"treatment kills {some} who would survive without it",
            "kills": f"treatment saves {some} who survive with it"
            if harmed
            else ("treatment saves nobody who would die without it"),
            "either": "treatment only saves or only kills among units with the same covariates"
            + f", but for {100 * harmed:g}%" * bool(harmed),
        }[direction]

    @property
    def convention(self) -> str:
        better = "Higher is better"
        if self._sign < 0:
            better = f"Lower is better for {self.measure}, and higher for survival"
        return f"Effects are {self.treated} minus {self.control}. {better}."

    @property
    def guarantee(self) -> str:
        confidence, margin = self._settings["confidence"], self._settings["margin"]
        if not confidence:
            return "Survival had to match the benchmark's by estimate only, not with confidence."
        lost = f"no more than {1000 * margin:g} lives per thousand" if margin else "no lives"
        return f"With {100 * confidence:g}% confidence, {lost} may be lost against the benchmark."

    def effects(self) -> Iterator[Statement]:
        row = self._overall
        if any(arm["survivors"] < arm["units"] for arm in self._findings["arms"]):
            survival = row["survival"], row["survival_lower"], row["survival_upper"]
            yield self._verdict("survival", *survival[1:], 1), f"{PER_THOUSAND.estimate(survival)}."
        else:
            yield "Nobody died.", "The two bounds on the outcome coincide."

        measure = f"{self.measure} among those who would survive either way"
        assumption = self.assumption(row["direction"], row["harmed"])
        if self.contradicted(row):
            yield (
                f"The effect on {measure} cannot be bounded.",
                (f"These data contradict the assumption that {assumption}."),
            )
            return
        ends = self.unit.change(row["lower"]), self.unit.change(row["upper"])
        bounds = ends[0] if ends[0] == ends[1] else "Between {} and {}".format(*ends)
        if row["lower"] > row["upper"] and ends[0] != ends[1]:
            bounds = "Its bounds cross by chance: at least {} and at most {}".format(*ends)
        interval = row["interval_lower"], row["interval_upper"]
        yield (
            self._verdict(measure, *interval, self._sign),
            (
                f"{bounds}{self.unit.name} (95% interval {self.unit.span(*interval)}), "
                f"if {assumption}."
            ),
        )

    def contradicted(self, row: dict[str, Any]) -> bool:
        against = {"saves": self._findings["monotonicity"]["rejected"], "either": False}
        return against.get(row["direction"], row["survival_lower"] > 0) and not row["harmed"]

    def recommendation(self) -> Iterator[Statement]:
        yield self._choice()
        yield self._targeting()
        if self._advice["unsettled"]:
            yield (
                "This is a close call.",
                (
                    "Another split of the data into folds could change it or its grounds. More "
                    "`repeats` average over splits."
                ),
            )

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
        return f"Treatment {'raises' if low > 0 else 'lowers'} {measure}{judged}."

    def _choice(self) -> Statement:
        kind, options = self._advice["kind"], self._advice["options"]
        if kind == "benchmark":
            reason = f"No uniform policy and no rule is shown to improve on {self.benchmark}"
            if self._outcomes_in_doubt:
                reason += ", and the data contradict the assumption on which outcomes are compared"
            elif options["treat"]["survival"][1] > 0:
                reason = (
                    f"Treating everyone would save lives, but is shown to worsen {self._net} "
                    "among those who would survive either way"
                )
            return self._no_change, f"{reason}."
        found = options[kind]
        headline = {
            "treat": f"Treat everyone ({self.treated}).",
            "withhold": f"Treat nobody ({self.control}).",
            "tree": "Treat according to the rule below.",
        }[kind]
        survival = f"survival by {PER_THOUSAND.estimate(found['survival'])}"
        outcome = f"{self._net} by {self.unit.estimate(found['change'])} at worst"
        if self._advice["basis"] == "survival":
            doubt = "A gain in the outcome is not established, and nor is a loss."
            if not self._outcomes_in_doubt:
                doubt = (
                    f"It changes {outcome}: the bounds leave open whether those who would survive "
                    "either way gain or lose."
                )
            return headline, f"Against {self.benchmark} it changes {survival}. {doubt}"
        evidence = f"Against {self.benchmark} it changes {outcome}, and {survival}."
        if self._settings["confidence"]:
            return headline, f"{evidence} {self.guarantee}"
        if found["survival"][1] < 0 and kind != "treat":
            evidence += (
                " A loss of lives is not ruled out; `confidence` and `margin` guard against one."
            )
        return headline, evidence

    def _targeting(self) -> Statement:
        advice = self._advice
        best, found = self.option(advice["best_uniform"]), advice["targeting"]
        if self._settings["depth"] == 0 or self._settings["covariates"] == "none":
            lacking = "`depth` is 0" if self._settings["depth"] == 0 else "there are no covariates"
            return "Targeting was not tried.", f"No rule was sought, since {lacking}."
        headline = "Targeting is not shown to beat the best uniform policy."
        if self._outcomes_in_doubt:
            return headline, "Rules cannot be compared while treatment appears to cost lives."
        if found is None:
            return headline, "No rule that tells units apart does better and keeps survival."
        evidence = f"changes {self._net} by {self.unit.estimate(found)}, compared with {best}."
        if advice["kind"] != "tree":
            return headline, f"The best rule found {evidence}"
        evidence = f"The rule {evidence}"
        everyone, rule = (advice["options"][kind]["survival"] for kind in ("treat", "tree"))
        if everyone[1] > 0 and everyone[0] > rule[0]:
            more = PER_THOUSAND.level(everyone[0] - rule[0])
            evidence += f" Treating everyone would save about {more} more lives per 1,000."
        return "Targeting beats the best uniform policy.", evidence

    @property
    def _no_change(self) -> str:
        if self._settings["benchmark"] == "observed" and self._settings["propensity"] is not None:
            return "The evidence does not say whom to treat."
        return f"No change from {self.benchmark} is supported."

    @property
    def _net(self) -> str:
        return self.measure + " net of the treatment's cost" * bool(self._settings["cost"])

    @property
    def _outcomes_in_doubt(self) -> bool:
        return self._findings["monotonicity"]["rejected"] and not self._settings["harmed"]
