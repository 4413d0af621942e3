"""What a policy achieves: its bounds, survival rates and regret."""

from dataclasses import dataclass

import numpy as np

from survivorpolicy.core.estimands import (
    always_survivors,
    overall_survival,
    protected_survival,
    value_bounds,
    worst_case_regret,
)
from survivorpolicy.core.estimate import bounds_interval, median_rule, ratio
from survivorpolicy.core.scores import PerUnit, Scores
from survivorpolicy.notes import Caution
from survivorpolicy.study.text import summary, with_error

_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class Evaluation:
    """Bounds on the success rate among always-survivors, and survival, under one policy.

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

    def __repr__(self) -> str:
        interval = f"{100 * self.level:g}% interval"
        lines = {
            "Lower bound": with_error(self.lower, self.lower_se),
            "Upper bound": with_error(self.upper, self.upper_se),
            interval: "{:.4f} to {:.4f}".format(*self.interval),
            "Overall survival": with_error(self.survival, self.survival_se),
            "Protected survival": with_error(self.protected_survival, self.protected_survival_se),
            "Share treated": f"{self.treated_share:.4f}",
        }
        if self.regret_interval:
            lines["Worst-case regret"] = with_error(
                self.regret, self.regret_se, self.regret_interval
            )
        if self.harmed:
            lines["Share assumed harmed"] = f"{self.harmed:g}"
        if self.cost:
            lines["Treatment cost"] = f"{self.cost:g}"
        return summary(
            f"Success among always-survivors under policy {self.policy}", lines, self.notes
        )


def evaluate(
    splits: list[Scores],
    label: str,
    policy: PerUnit,
    benchmark: PerUnit | None = None,
    harmed: float = 0.0,
    cost: float = 0.0,
    level: float = 0.95,
) -> Evaluation:
    lowers, uppers, survivals, rescues, regrets = [], [], [], [], []
    notes: list[str] = []
    for scores in splits:
        stratum = always_survivors(scores, harmed)
        if ratio(stratum.share).interval()[0] <= 0 and not notes:
            notes.append(
                Caution("The share of always-survivors cannot be told from 0: trust no bound here.")
            )
        lower, upper = value_bounds(stratum, policy, cost)
        lowers.append(lower)
        uppers.append(upper)
        survivals.append(overall_survival(scores, policy))
        rescues.append(protected_survival(scores, stratum, policy))
        if benchmark is not None:
            regrets.append(worst_case_regret(stratum, policy, benchmark, cost))

    lower, upper, survival = map(median_rule, (lowers, uppers, survivals))
    protected = median_rule([rescue for rescue in rescues if rescue]) if all(rescues) else None
    regret = median_rule(regrets) if regrets else None
    if lower.value > upper.value + _ROUNDING:
        notes.append(
            Caution("The bounds cross (lower above upper), which is evidence against monotonicity.")
        )
    rates = [lower.value, upper.value, survival.value] if cost == 0 else [survival.value]
    if any(abs(rate - 0.5) > 0.5 + _ROUNDING for rate in rates + list((protected or ())[:1])):
        notes.append("An estimated rate lies outside 0 to 1, and was not clipped.")
    if harmed and (moved := np.mean(stratum.share.fit != (1 - harmed) * scores.p0.fit)):
        notes.append(
            f"For {moved:.1%} of units the fitted survival rates rule out a harmed share of "
            f"{harmed:g}, and the nearest possible share was used."
        )
    if protected is None:
        notes.append(
            "Protected survival is not reportable: the share who survive only under treatment "
            "is not clearly above 0."
        )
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
        treated_share=float(np.mean(policy)),
        regret=regret.value if regret else None,
        regret_se=regret.se if regret else None,
        regret_interval=regret.interval(level) if regret else None,
        harmed=harmed,
        cost=cost,
        level=level,
        notes=tuple(notes),
    )
