"""What a policy achieves: its bounds, survival rates and regret."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds import confounding as hidden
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
    survival_difference,
    values_of,
)
from survivorpolicy.core.bounds.monotonicity import moves_against
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Estimate, bounds_interval, median_rule
from survivorpolicy.notes import Caution
from survivorpolicy.study.checks.monotonicity import AgainstMonotonicity
from survivorpolicy.study.display.text import Displayed, Summary, span, with_error
from survivorpolicy.study.fitted.confounded import confounded
from survivorpolicy.study.fitted.state import Fitted

_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class Evaluation(Displayed):
    """Bounds on the mean outcome among always-survivors, and survival, under one policy.

    `interval` covers both bounds. `protected_survival` is None when treatment's effect on
    survival cannot be told from zero, and the regret is None without a benchmark.

    `survival_bounds` are on survival, and `lives_bounds` on its difference from the benchmark's.
    Each has an interval that covers both ends. The ends coincide unless `confounding` is above 1.
    Then only bounds are known, so `survival` is NaN and `protected_survival` None.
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
    confounding: float = 1.0
    survival_bounds: tuple[float, float] = (math.nan, math.nan)
    survival_interval: tuple[float, float] = (math.nan, math.nan)
    lives_bounds: tuple[float, float] | None = None
    lives_interval: tuple[float, float] | None = None

    def _summarised(self) -> Summary:
        interval = f"{100 * self.level:g}% interval"
        lines = {
            "Lower bound": with_error(self.lower, self.lower_se),
            "Upper bound": with_error(self.upper, self.upper_se),
            interval: span(self.interval),
            "Overall survival": with_error(self.survival, self.survival_se),
            "Protected survival": with_error(self.protected_survival, self.protected_survival_se),
            "Share treated": f"{self.treated_share:.4f}",
        }
        if self.confounding > 1:
            del lines["Protected survival"]
            lines["Overall survival"] = _bounded(self.survival_bounds, self.survival_interval)
            if self.lives_bounds and self.lives_interval:
                lines["Less the benchmark's"] = _bounded(self.lives_bounds, self.lives_interval)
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
        return Summary(
            f"{measure} among always-survivors under policy {self.policy}", lines, self.notes
        )


class _Estimates(NamedTuple):
    """On the core's scale, where higher is better."""

    value: hidden.Bounds
    survival: hidden.Bounds
    protected: Estimate | None
    regret: Estimate | None
    lives: hidden.Bounds | None
    notes: list[str]


def evaluate(
    fitted: Fitted,
    strata: Sequence[AlwaysSurvivors],
    label: str,
    policy: PolicyValues,
    benchmark: PolicyValues | None = None,
    assumption: Assumption = MONOTONE,
    cost: float = 0.0,
    level: float = 0.95,
    confounding: float = 1.0,
) -> Evaluation:
    """`strata` are those of the study's splits under this `assumption`."""
    if confounding > 1:
        splits = confounded(fitted, assumption, confounding)
        found, survival = _bounded_estimates(fitted, splits, policy, benchmark, cost), None
    else:
        found = _estimates(fitted, strata, policy, benchmark, assumption, cost)
        survival = found.survival[0]
    _, _, protected, regret, lives, notes = found
    lower, upper = in_own_units(*found.value, fitted.sign)
    return Evaluation(
        policy=label,
        lower=lower.value,
        upper=upper.value,
        lower_se=lower.se,
        upper_se=upper.se,
        interval=bounds_interval(lower, upper, level),
        survival=survival.value if survival else math.nan,
        survival_se=survival.se if survival else math.nan,
        protected_survival=protected.value if protected else None,
        protected_survival_se=protected.se if protected else None,
        treated_share=fitted.sample.sampling.mean(values_of(policy)),
        regret=regret.value if regret else None,
        regret_se=regret.se if regret else None,
        regret_interval=regret.interval(level) if regret else None,
        harmed=assumption.harmed,
        cost=cost,
        level=level,
        notes=tuple(notes),
        better=fitted.units.roles.better,
        direction=assumption.direction,
        confounding=confounding,
        survival_bounds=(found.survival[0].value, found.survival[1].value),
        survival_interval=bounds_interval(*found.survival, level),
        lives_bounds=(lives[0].value, lives[1].value) if lives else None,
        lives_interval=bounds_interval(*lives, level) if lives else None,
    )


def _bounded_estimates(
    fitted: Fitted,
    splits: Sequence[hidden.Confounded],
    policy: PolicyValues,
    benchmark: PolicyValues | None,
    cost: float,
) -> _Estimates:
    regret = lives = None
    if benchmark is not None:
        regret = hidden.least_gain(splits, policy, benchmark, cost).times(-1)
        lives = hidden.lives_bounds(splits, policy, benchmark)
    value = hidden.value_bounds(splits, policy, cost)
    survival = hidden.policy_survival_bounds(splits, policy)
    return _Estimates(value, survival, None, regret, lives, list(confounding_notes(fitted, splits)))


def _estimates(
    fitted: Fitted,
    strata: Sequence[AlwaysSurvivors],
    policy: PolicyValues,
    benchmark: PolicyValues | None,
    assumption: Assumption,
    cost: float,
) -> _Estimates:
    lower, upper = bounds_over_splits(strata, policy, cost)
    judged = [in_split(policy, k).values for k in range(len(strata))]
    survival = median_rule(list(map(overall_survival, fitted.splits, judged)))
    direction, harmed = assumption
    each = zip(fitted.splits, strata, judged, strict=True)
    rescues = [protected_survival(*split, direction) for split in each]
    protected = median_rule([rescue for rescue in rescues if rescue]) if all(rescues) else None
    regret = None if benchmark is None else regret_over_splits(strata, policy, benchmark, cost)
    lives = None
    if benchmark is not None:
        differences = [
            survival_difference(
                s.lives.score, s.sampling, in_split(policy, k), in_split(benchmark, k)
            )
            for k, s in enumerate(fitted.splits)
        ]
        lives = (median_rule(differences),) * 2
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
    return _Estimates((lower, upper), (survival, survival), protected, regret, lives, notes)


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


def confounding_notes(fitted: Fitted, splits: Sequence[hidden.Confounded]) -> Iterator[str]:
    """What is allowed for, and whether that is enough to reconcile the data with the direction."""
    assumption = Assumption(splits[0].direction)
    yield (
        "Every bound allows for something unmeasured that moves the odds of treatment by a factor "
        f"of up to {splits[0].factor:g}."
    )
    if not fitted.rejects(assumption):
        return
    if moves_against(assumption, *(bound.value for bound in hidden.survival_bounds(splits))):
        yield AgainstMonotonicity(
            "The bounds for always-survivors rest on a `direction` that the data contradict, and "
            "this much confounding does not explain that. Change `direction`."
        )
    else:
        yield (
            "Without confounding the data contradict the assumed `direction`. The bounds for "
            "always-survivors hold only if confounding explains that."
        )


def _bounded(bounds: tuple[float, float], interval: tuple[float, float]) -> str:
    return f"{span(bounds)} (interval {span(interval)})"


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
