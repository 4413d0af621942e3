"""The results again, as a larger share is taken to be harmed by the arm that is assumed safer."""

from typing import NamedTuple

from survivorpolicy.core.bounds.always_survivors import Assumption, NoAlwaysSurvivors
from survivorpolicy.core.bounds.estimands import bounds_over_splits, regret_over_splits
from survivorpolicy.core.estimate import bounds_interval
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.core.policy.breakdown import breakdown
from survivorpolicy.report.rows import Row
from survivorpolicy.study.evaluation import in_own_units
from survivorpolicy.study.policies.learning import LearnedPolicy
from survivorpolicy.study.policies.recommendation import Advice

_HARMED = (0.0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3)


class Sensitivity(NamedTuple):
    """`table` and `breakdown` are of the threshold policy. Where the advice rests on the outcome,
    `advice` has the last share at which its gain is established and the first at which it is
    not."""

    table: list[Row]
    breakdown: float | None
    advice: tuple[float, float | None] | None


def sensitivity(threshold: LearnedPolicy, advice: Advice, harmed: float) -> Sensitivity:
    fitted, spec, policy = threshold.fitted, threshold.spec, threshold.policy
    direction, advised = spec.assumption.direction, advice.chosen.learned.policy
    on_outcome = advice.basis == "outcome" and advice.assumption.direction == direction
    gains_at: dict[float, bool] = {}

    def at(share: float) -> Row | None:
        strata = fitted.strata(Assumption(direction, share))
        try:
            regret = regret_over_splits(strata, policy, spec.usual, spec.cost)
        except NoAlwaysSurvivors:
            # The curve ends where nobody would survive either way.
            return None
        if on_outcome and share >= harmed:
            loss = regret_over_splits(strata, advised, spec.usual, spec.cost)
            gains_at[share] = loss.interval()[1] < 0
        lower, upper = in_own_units(*bounds_over_splits(strata, policy, spec.cost), fitted.sign)
        row = {"harmed": share, "lower": lower.value, "upper": upper.value}
        row["interval_lower"], row["interval_upper"] = bounds_interval(lower, upper)
        row |= {"regret": regret.value, "regret_se": regret.se}
        row["regret_lower"], row["regret_upper"] = regret.interval()
        return row

    rows = list(filter(None, parallel_map(at, {*_HARMED, harmed}, len(fitted.units.frame))))
    lost = min((share for share, gains in gains_at.items() if not gains), default=None)
    kept = [share for share in gains_at if lost is None or share < lost]
    known = {row["harmed"]: row["regret_upper"] for row in rows}
    share = breakdown(fitted.splits, policy, spec.usual, spec.cost, direction, known)
    if share is not None and share not in known and (at_breakdown := at(share)):
        rows.append(at_breakdown)
    rows.sort(key=lambda row: row["harmed"])
    return Sensitivity(rows, share, (max(kept), lost) if kept else None)
