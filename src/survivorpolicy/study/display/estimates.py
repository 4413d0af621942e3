"""The two shapes in which an answer holds a number. NaN marks what could not be estimated."""

import math
from dataclasses import dataclass

from survivorpolicy.core.estimate import Estimate, effect_interval

# A value that leaves its range by less than this share of the scale would print as its end.
_ROUNDING = 5e-5


@dataclass(frozen=True)
class Bounds:
    """A lower and an upper bound, and an interval from `low` to `high` that covers both."""

    lower: float
    upper: float
    low: float
    high: float

    @classmethod
    def of(cls, lower: Estimate, upper: Estimate, level: float = 0.95) -> "Bounds":
        return cls(lower.value, upper.value, *effect_interval(lower, upper, level))

    @property
    def ends(self) -> tuple[float, float, float, float]:
        return self.lower, self.upper, self.low, self.high

    @property
    def known(self) -> bool:
        return not math.isnan(self.lower)

    @property
    def ordered(self) -> bool:
        """Whether the lower bound is at most the upper, but for rounding. They can cross."""
        return self.lower <= self.upper + 1e-6 * (self.high - self.low)


NO_BOUNDS = Bounds(math.nan, math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Point:
    """An estimate, and its interval from `low` to `high`."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, estimate: Estimate, sign: float = 1.0) -> "Point":
        """With its 95% interval. A `sign` of -1 turns a gain into a fall in the outcome."""
        signed = estimate.times(sign)
        return cls(signed.value, *signed.interval())

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.low)

    @property
    def is_held(self) -> bool:
        return any(isinstance(each, Held) for each in (self.value, self.low, self.high))

    @property
    def as_bounds(self) -> Bounds:
        return Bounds(self.value, self.value, self.low, self.high)


class Held(float):
    """The nearest possible value to an estimate that was not possible. It is shown with a mark."""


def held(value: float, least: float, most: float, width: float = 1.0) -> float:
    """The value if it lies in the range, and otherwise the range's nearer end, as `Held`.

    `width` is that of the outcome's scale, by which rounding is judged.
    """
    rounding = _ROUNDING * width
    if value < least - rounding:
        return Held(least)
    if value > most + rounding:
        return Held(most)
    return value


def held_bounds(found: Bounds, least: float, most: float) -> Bounds:
    """The bounds and their interval, each held to the range."""
    return Bounds(*(held(value, least, most, most - least) for value in found.ends))


def held_interval(found: Bounds, least: float, most: float, width: float) -> Bounds:
    """A difference whose bounds are already held, with its interval held from `least` to `most`.

    `width` is that of the scale, which no difference exceeds. See docs/method.md#impossible-values.
    """
    lower, upper = found.lower, found.upper
    # A level without deaths has next to no interval, which must not hide doubt about the sign.
    if lower >= 0:
        least = -width
    if upper <= 0:
        most = width
    low = held(found.low, min(least, lower), most, width)
    high = held(found.high, least, max(most, upper), width)
    # An interval must still cover a bound that was moved.
    if isinstance(lower, Held) and lower < low:
        low = lower
    if isinstance(upper, Held) and upper > high:
        high = upper
    return Bounds(lower, upper, low, high)


def in_own_units(lower: Estimate, upper: Estimate, sign: float) -> tuple[Estimate, Estimate]:
    """The bounds on the user's scale. The core's is reversed where a lower outcome is better."""
    if sign > 0:
        return lower, upper
    return upper.times(-1), lower.times(-1)
