"""How much harm from treatment it takes to overturn a policy's advantage."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

from survivorpolicy.core.bounds.always_survivors import (
    Assumption,
    NoAlwaysSurvivors,
    always_survivors,
)
from survivorpolicy.core.bounds.estimands import PolicyValues, regret_over_splits
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.parallel import parallel_map, threads_for

_STEPS = 1000
_STRIDE = 10


def breakdown(
    splits: Sequence[Scores],
    policy: PolicyValues,
    benchmark: PolicyValues,
    cost: float = 0.0,
    direction: str = "saves",
    known: Mapping[float, float] | None = None,
) -> float | None:
    """The first share harmed, to 0.001, at which the regret's 95% interval reaches 0.

    `known` has the interval's upper end at any shares where it has been found already.
    """

    scale = splits[0].control.scale

    def overturned(step: int) -> bool:
        if (upper := (known or {}).get(step / _STEPS)) is None:
            assumption = Assumption(direction, step / _STEPS)
            strata = (always_survivors(scores, assumption) for scores in splits)
            try:
                upper = regret_over_splits(strata, policy, benchmark, cost).interval()[1]
            except NoAlwaysSurvivors:
                return True
        return not upper < -1e-12 * (scale.best - scale.worst)

    # The interval need not move one way with the share, so scan before bisecting.
    rows = splits[0].control.survival.size
    steps, at_once = range(0, _STEPS + 1, _STRIDE), threads_for(rows)
    for some in (steps[start : start + at_once] for start in range(0, len(steps), at_once)):
        if any(found := parallel_map(overturned, some, rows)):
            first = some[found.index(True)]
            return (
                bisect_left(range(first), True, max(first - _STRIDE + 1, 0), key=overturned)
                / _STEPS
            )
    return None
