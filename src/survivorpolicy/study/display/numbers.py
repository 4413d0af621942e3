"""One way to write each kind of number, and to place it on an axis."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.estimate import Estimate

DASH = "\N{EN DASH}"
HELD = "\N{DAGGER}"


class Unit(NamedTuple):
    """Values are multiplied by `factor`, and shown to `digits` decimals with `name` after them.

    An estimate of a rate can leave the range that is possible. It is then held there, and marked.
    """

    factor: float
    digits: int
    name: str
    is_rate: bool = False

    def level(self, value: float | None) -> str:
        if value is None:
            return DASH
        if self.is_rate and not 0 <= round(value, 4) <= 1:
            return f"{self.level(float(value > 1))}{HELD}"
        return minus(f"{self.factor * value:z,.{self.digits}f}")

    def change(self, value: float | None) -> str:
        """With more decimals where fewer would hide which side of zero it is on."""
        if value is None:
            return DASH
        if self.is_rate and abs(round(value, 4)) > 1:
            return f"{self.change(math.copysign(1, value))}{HELD}"
        scaled = round(self.factor * value, self.digits + 3)
        if scaled == 0:
            return "0"
        digits = max(self.digits, -math.floor(math.log10(abs(float(f"{scaled:.0e}")))))
        return minus(f"{scaled:+,.{digits}f}")

    def span(self, low: float | None, high: float | None) -> str:
        return DASH if low is None else f"{self.change(low)} to {self.change(high)}"

    def brief(self, found: Sequence[float]) -> str:
        value, low, high = found
        return f"{self.change(value)} ({'no interval' if low is None else self.span(low, high)})"

    def estimate(self, found: Sequence[float]) -> str:
        value, low, high = found
        if low is None:
            return f"{self.change(value)}{self.name} (no interval)"
        return f"{self.change(value)}{self.name} (95% interval {self.span(low, high)})"


PER_THOUSAND = Unit(1000, 0, " per 1,000", is_rate=True)


def amount_unit(error: float) -> Unit:
    """With enough decimals to show a fifth of the effect's standard error."""
    return Unit(1, min(max(math.ceil(-math.log10(error / 5)), 0), 15), "")


def minus(text: str) -> str:
    return text.replace("-", "\N{MINUS SIGN}")


def plain(value: float | None, digits: int = 3) -> str:
    """To `digits` significant figures, without an exponent for ordinary sizes."""
    if value is None:
        return DASH
    return minus(f"{value:z,.0f}" if abs(value) >= 10**digits - 1 else f"{value:z.{digits}g}")


class Axis(NamedTuple):
    low: float
    high: float

    def __call__(self, value: float, upward: bool = False) -> str:
        share = (value - self.low) / (self.high - self.low)
        return f"{100 * (1 - share if upward else share):.2f}%"

    @property
    def ticks(self) -> list[float]:
        """Round numbers, at most six."""
        power = 10.0 ** math.floor(math.log10((width := self.high - self.low) / 6))
        step = next(k * power for k in (1, 2, 5, 10) if width < 6 * k * power)
        return [
            k * step for k in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]


def axis_for(intervals: Iterable[Sequence[float | None]]) -> Axis:
    """It holds zero and every interval, with room at the ends."""
    ends = [0.0, *(end for interval in intervals for end in interval if end is not None)]
    room = 0.04 * (max(ends) - min(ends)) or 1.0
    return Axis(min(ends) - room, max(ends) + room)


def with_limits(estimate: Estimate, sign: float = 1.0) -> list[float]:
    """A difference in the outcome's own direction, then the ends of its 95% interval."""
    signed = estimate.times(sign)
    return [signed.value, *signed.interval()]


def as_json(value: Any) -> Any:
    """As JSON would give it back, with None for what could not be estimated."""
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and math.isnan(value) else value
