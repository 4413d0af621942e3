"""How much harm from treatment it takes to overturn a policy's advantage."""

from bisect import bisect_left
from collections.abc import Sequence

from survivorpolicy.core.estimands import (
    Given,
    NoAlwaysSurvivors,
    always_survivors,
    regret_over_splits,
)
from survivorpolicy.core.scores import Scores

_STEPS = 1000
_STRIDE = 10


def breakdown(
    splits: Sequence[Scores], policy: Given, benchmark: Given, cost: float = 0.0
) -> float | None:
    """The first share harmed, to 0.001, at which the regret's 95% interval reaches 0."""

    def overturned(step: int) -> bool:
        strata = (always_survivors(scores, step / _STEPS) for scores in splits)
        try:
            regret = regret_over_splits(strata, policy, benchmark, cost)
        except NoAlwaysSurvivors:
            return True
        return regret.interval()[1] >= -1e-12

    # The interval need not move one way with the share, so scan before bisecting.
    first = next(filter(overturned, range(0, _STEPS + 1, _STRIDE)), None)
    if first is None:
        return None
    return bisect_left(range(first), True, max(first - _STRIDE + 1, 0), key=overturned) / _STEPS
