"""The results again, as more of those who would survive under control are taken to be harmed."""

from collections.abc import Callable
from typing import NamedTuple

from survivorpolicy.core.bounds.always_survivors import NoAlwaysSurvivors
from survivorpolicy.core.bounds.estimands import bounds_over_splits, regret_over_splits
from survivorpolicy.core.estimate import Estimate, bounds_interval, effect_interval, median_rule
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.core.policy.breakdown import breakdown
from survivorpolicy.report.rows import Row
from survivorpolicy.study.evaluation import in_own_units
from survivorpolicy.study.policies.learning import LearnedPolicy

_HARMED = (0.0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3)
_SHOWN = (0.0, 0.01, 0.02, 0.05, 0.1, 0.2)


class Sensitivity(NamedTuple):
    """`shown` has the effect and the recommended policy; the rest is for the threshold policy."""

    table: list[Row]
    shown: list[Row]
    breakdown: float | None


def change(gain: Estimate, sign: float = 1.0) -> list[float]:
    """The report's one convention: a difference in the outcome's own direction, then its limits."""
    signed = gain.times(sign)
    return [signed.value, *signed.interval()]


def sensitivity(threshold: LearnedPolicy, recommended: LearnedPolicy, harmed: float) -> Sensitivity:
    fitted, cost = threshold.fitted, threshold.spec.cost

    def at(share: float) -> tuple[Row, Row | None] | None:
        strata = fitted.strata(share)
        try:
            regret = regret_over_splits(strata, threshold.policy, threshold.benchmark, cost)
        except NoAlwaysSurvivors:
            # The curve ends where nobody would survive either way.
            return None
        row = _bounds(
            share, *bounds_over_splits(strata, threshold.policy, cost), fitted.sign, bounds_interval
        )
        row |= {"regret": regret.value, "regret_se": regret.se}
        row["regret_lower"], row["regret_upper"] = regret.interval()
        if share not in (*_SHOWN, harmed):
            return row, None
        strata = fitted.checked_strata(share, at_hand=strata)
        effect = (median_rule([s.average(s.gains[end].score) for s in strata]) for end in (0, 1))
        if min(stratum.size.value for stratum in strata) <= 1e-9:
            return row, None
        loss = regret_over_splits(strata, recommended.policy, recommended.benchmark, cost)
        shown = _bounds(share, next(effect), next(effect), fitted.sign, effect_interval)
        return row, shown | {"change": change(loss, -fitted.sign)}

    found = list(filter(None, parallel_map(at, {*_HARMED, harmed}, len(fitted.units.frame))))
    known = {row["harmed"]: row["regret_upper"] for row, _ in found}
    share = breakdown(fitted.splits, threshold.policy, threshold.benchmark, cost, known)
    if share is not None and share not in known and (at_breakdown := at(share)):
        found.append(at_breakdown)
    found.sort(key=lambda pair: pair[0]["harmed"])
    return Sensitivity([row for row, _ in found], [shown for _, shown in found if shown], share)


def _bounds(
    harmed: float,
    lower: Estimate,
    upper: Estimate,
    sign: float,
    interval: Callable[..., tuple[float, float]],
) -> Row:
    lower, upper = in_own_units(lower, upper, sign)
    row = {"harmed": harmed, "lower": lower.value, "upper": upper.value}
    row["interval_lower"], row["interval_upper"] = interval(lower, upper)
    return row
