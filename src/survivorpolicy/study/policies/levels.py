"""A policy's own survival and outcome, and what they allow a change from it to be.

See docs/method.md#impossible-values.
"""

import math
from dataclasses import dataclass, replace

from survivorpolicy.core.bounds.estimands import (
    PolicyValues,
    bounds_over_splits,
    survival_over_splits,
)
from survivorpolicy.study.display.estimates import (
    Bounds,
    Point,
    held,
    held_bounds,
    held_interval,
    in_own_units,
)
from survivorpolicy.study.effects.estimation import outcome_range
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import PolicySpec
from survivorpolicy.study.policies.summary import PolicySummary


@dataclass(frozen=True)
class Level:
    """One measure under a policy, as estimated, and the range in which it can lie."""

    estimated: Bounds
    least: float
    most: float

    @property
    def shown(self) -> Bounds:
        return held_bounds(self.estimated, self.least, self.most)

    def allowed(self, change: Point) -> Point:
        """A change from this level, held to the range: from 950 per 1,000, at most 50 are added."""
        level = self.shown
        value = self.allowed_value(change.value)
        least, most = self._room(level.low, level.high)
        moved = replace(change, value=value).as_bounds
        found = held_interval(moved, least, most, self._width)
        return Point(value, found.low, found.high)

    def allowed_value(self, change: float) -> float:
        """The same for an estimate without its interval."""
        level = self.shown
        if level.ordered:
            least, most = self._room(level.lower, level.upper)
        else:
            # Bounds that cross say nothing, so their interval stands for them.
            least, most = self._room(level.low, level.high)
        return held(change, least, most, self._width)

    @property
    def _width(self) -> float:
        return self.most - self.least

    def _room(self, *ends: float) -> tuple[float, float]:
        """The least and the most change that leave some level between these `ends` in range."""
        lowest, highest = sorted(ends)
        return self.least - highest, self.most - lowest


@dataclass(frozen=True)
class Levels:
    """A policy's survival, and its outcome among always-survivors in the outcome's own units."""

    survival: Level
    outcome: Level

    @classmethod
    def of(cls, fitted: Fitted, cost: float, survival: Bounds, outcome: Bounds) -> "Levels":
        # Net of a cost, the outcome no longer keeps to its range.
        least, most = (-math.inf, math.inf) if cost else outcome_range(fitted)
        return cls(Level(survival, 0.0, 1.0), Level(outcome, least, most))


@dataclass(frozen=True)
class Comparison:
    """One policy less another: in survival, and at worst in the outcome, net of any cost.

    Attributes:
        start: The other's own levels, to which the differences are held when they are shown.
    """

    survival: Point
    change: Point
    start: Levels

    @classmethod
    def of(cls, summary: PolicySummary, sign: float, start: Levels) -> "Comparison":
        """A policy less its benchmark. A `sign` of -1 says that a lower outcome is better."""
        low, high = sorted(-sign * end for end in summary.regret_interval)
        return cls(
            survival=Point(summary.survival_difference, *summary.survival_difference_interval),
            change=Point(-sign * summary.regret, low, high),
            start=start,
        )

    @property
    def shown_survival(self) -> Point:
        return self.start.survival.allowed(self.survival)

    @property
    def shown_change(self) -> Point:
        return self.start.outcome.allowed(self.change)


def estimate_levels(fitted: Fitted, spec: PolicySpec, policy: PolicyValues) -> Levels:
    """Return the policy's levels, under the cost and the assumption of `spec`."""
    survival = survival_over_splits(fitted.splits, policy)
    outcome = bounds_over_splits(fitted.strata(spec.assumption), policy, spec.cost)
    in_units = Bounds.of(*in_own_units(*outcome, fitted.sign))
    return Levels.of(fitted, spec.cost, Bounds.of(survival, survival), in_units)
