"""Each arm's own survival and outcome, and what they allow their difference to be.

See docs/method.md#impossible-values.
"""

import math
from dataclasses import dataclass, replace

from survivorpolicy.study.display.estimates import (
    NO_BOUNDS,
    Bounds,
    held,
    held_bounds,
    held_interval,
)


@dataclass(frozen=True)
class ByArm:
    """One measure if all had each arm, as estimated, and the range in which it can lie.

    A measure that has one value has equal bounds. Under confounding only the range is known.
    """

    least: float = -math.inf
    most: float = math.inf
    treated: Bounds = NO_BOUNDS
    control: Bounds = NO_BOUNDS

    @property
    def shown(self) -> tuple[Bounds, Bounds]:
        """The treated arm and control, each held to the range."""
        treated = held_bounds(self.treated, self.least, self.most)
        control = held_bounds(self.control, self.least, self.most)
        return treated, control

    def allowed(self, difference: Bounds) -> Bounds:
        """Treated less control, held to what the arms allow: if control has 800 per 1,000, the
        treated cannot have over 200 more."""
        width = self.most - self.least
        treated, control = self.shown
        if not (treated.known and control.known):
            return held_bounds(difference, -width, width)

        lower = self._held(difference.lower, treated.lower, control.upper)
        upper = self._held(difference.upper, treated.upper, control.lower)
        least, _ = self._room(treated.low, control.high)
        _, most = self._room(treated.high, control.low)
        return held_interval(replace(difference, lower=lower, upper=upper), least, most, width)

    def _held(self, difference: float, treated: float, control: float) -> float:
        least, most = self._room(treated, control)
        return held(difference, least, most, self.most - self.least)

    def _room(self, treated: float, control: float) -> tuple[float, float]:
        """The least and the most difference that leave either arm in range, given the other."""
        least = max(treated - self.most, self.least - control)
        most = min(treated - self.least, self.most - control)
        return least, most


@dataclass(frozen=True)
class Arms:
    """The measures of which an `Effect` has the differences."""

    survival: ByArm = ByArm(0.0, 1.0)
    always_survivors: ByArm = ByArm()
    survivors: ByArm = ByArm()
    composite: ByArm = ByArm()
