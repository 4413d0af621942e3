"""What a policy achieves: its bounds, survival rates and regret."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from survivorpolicy.core.bounds.always_survivors import (
    MONOTONE,
    AlwaysSurvivors,
    Assumption,
    always_survivor_share,
)
from survivorpolicy.core.bounds.estimands import (
    PolicyValues,
    bounds_over_splits,
    in_split,
    overall_survival,
    protected_survival,
    regret_over_splits,
    values_of,
)
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Estimate, bounds_interval, median_rule
from survivorpolicy.notes import Caution
from survivorpolicy.study.checks.monotonicity import AgainstMonotonicity
from survivorpolicy.study.display.text import as_text, span, with_error
from survivorpolicy.study.fitted.state import Fitted

_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class Evaluation:
    """Bounds on the mean outcome among always-survivors, and survival, under one policy.

    `interval` covers both bounds. `protected_survival` is None when treatment's effect on
    survival cannot be told from zero, and the regret is None without a benchmark.
    """

    policy: str
    lower: float
    upper: float
    lower_se: float
    upper_se: float
    interval: tuple[float, float]
    survival: float
    survival_se: float
    protected_survival: float | None
    protected_survival_se: float | None
    treated_share: float
    regret: float | None
    regret_se: float | None
    regret_interval: tuple[float, float] | None
    harmed: float
    cost: float
    level: float
    notes: tuple[str, ...]
    better: str | None = None
    direction: str = "saves"

    def __repr__(self) -> str:
        interval = f"{100 * self.level:g}% interval"
        lines = {
            "Lower bound": with_error(self.lower, self.lower_se),
            "Upper bound": with_error(self.upper, self.upper_se),
            interval: span(self.interval),
            "Overall survival": with_error(self.survival, self.survival_se),
            "Protected survival": with_error(self.protected_survival, self.protected_survival_se),
            "Share treated": f"{self.treated_share:.4f}",
        }
        if self.regret_interval:
            lines["Worst-case regret"] = with_error(
                self.regret, self.regret_se, self.regret_interval
            )
        if self.direction != "saves":
            lines["Direction assumed"] = self.direction
        if self.harmed:
            lines["Share assumed harmed"] = f"{self.harmed:g}"
        if self.cost:
            lines["Treatment cost"] = f"{self.cost:g}"
        measure = f"Mean outcome ({self.better} is better)" if self.better else "Success"
        return as_text(
            f"{measure} among always-survivors under policy {self.policy}", lines, self.notes
        )


def evaluate(
    fitted: Fitted,
    strata: Sequence[AlwaysSurvivors],
    label: str,
    policy: PolicyValues,
    benchmark: PolicyValues | None = None,
    assumption: Assumption = MONOTONE,
    cost: float = 0.0,
    level: float = 0.95,
) -> Evaluation:
    """`strata` are those of the study's splits under this `assumption`."""
    lower, upper = bounds_over_splits(strata, policy, cost)
    judged = [in_split(policy, k).values for k in range(len(strata))]
    survival = median_rule(list(map(overall_survival, fitted.splits, judged)))
    direction, harmed = assumption
    each = zip(fitted.splits, strata, judged, strict=True)
    rescues = [protected_survival(*split, direction) for split in each]
    protected = median_rule([rescue for rescue in rescues if rescue]) if all(rescues) else None
    regret = None if benchmark is None else regret_over_splits(strata, policy, benchmark, cost)
    notes = list(stratum_notes(strata))
    if crossed(lower, upper, fitted):
        notes.append(crossing_note(fitted.rejects(assumption) or _clearly_cross(strata[0], policy)))
    rates = [survival.value, *(protected or ())[:1]]
    rates += [lower.value, upper.value] if cost == 0 and not fitted.units.roles.better else []
    if any(abs(rate - 0.5) > 0.5 + _ROUNDING for rate in rates):
        notes.append("An estimated rate lies outside 0 to 1, and was not clipped.")
    if harmed:
        notes.extend(_harm_notes(fitted.splits[-1], strata[-1], assumption))
    if protected is None:
        notes.append(
            "Protected survival is not reportable: the share who survive under one arm only "
            "is not clearly above 0."
        )
    lower, upper = in_own_units(lower, upper, fitted.sign)
    return Evaluation(
        policy=label,
        lower=lower.value,
        upper=upper.value,
        lower_se=lower.se,
        upper_se=upper.se,
        interval=bounds_interval(lower, upper, level),
        survival=survival.value,
        survival_se=survival.se,
        protected_survival=protected.value if protected else None,
        protected_survival_se=protected.se if protected else None,
        treated_share=fitted.sample.sampling.mean(values_of(policy)),
        regret=regret.value if regret else None,
        regret_se=regret.se if regret else None,
        regret_interval=regret.interval(level) if regret else None,
        harmed=harmed,
        cost=cost,
        level=level,
        notes=tuple(notes),
        better=fitted.units.roles.better,
        direction=direction,
    )


def in_own_units(lower: Estimate, upper: Estimate, sign: float) -> tuple[Estimate, Estimate]:
    return (lower, upper) if sign > 0 else (upper.times(-1), lower.times(-1))


def crossed(lower: Estimate, upper: Estimate, fitted: Fitted) -> bool:
    scale = fitted.sample.scale
    return lower.value > upper.value + _ROUNDING * (scale.best - scale.worst)


def crossing_note(is_evidence: bool) -> str:
    if is_evidence:
        return AgainstMonotonicity(
            "The bounds cross (lower above upper), which is evidence against monotonicity."
        )
    return (
        "The bounds cross by no more than chance explains, as they often do when treatment hardly "
        "changes survival. Go by the interval."
    )


def stratum_notes(strata: Sequence[AlwaysSurvivors]) -> Iterator[str]:
    if any(stratum.size.interval()[0] <= 0 for stratum in strata):
        yield Caution("The share of always-survivors cannot be told from 0: trust no bound here.")


def _harm_notes(scores: Scores, stratum: AlwaysSurvivors, assumption: Assumption) -> Iterator[str]:
    direction, harmed = assumption
    stated = (1 - harmed) * always_survivor_share(scores, Assumption(direction)).fit
    if moved := np.mean(stratum.share.fit != stated):
        yield (
            f"For {moved:.1%} of units the survival rates rule out a harmed share of "
            f"{harmed:g}, and the nearest possible share was used."
        )


def _clearly_cross(stratum: AlwaysSurvivors, policy: PolicyValues) -> bool:
    """The study's own tests spend most of the 5%, so this policy's gets one tail of 99%."""
    treated = in_split(policy, 0).values
    control, treatment = stratum.low0 - stratum.high0, stratum.low1 - stratum.high1
    excess = stratum.average(treated * treatment.score + (1 - treated) * control.score)
    return excess.interval(0.99)[0] > 0
