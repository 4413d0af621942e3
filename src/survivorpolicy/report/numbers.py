"""One way to write each kind of number in the report and the terminal."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

DASH = "\N{EN DASH}"


class Unit(NamedTuple):
    """Values are multiplied by `factor`, and shown to `digits` decimals with `name` after them."""

    factor: float
    digits: int
    name: str

    def level(self, value: float | None) -> str:
        return DASH if value is None else minus(f"{self.factor * value:z,.{self.digits}f}")

    def change(self, value: float | None) -> str:
        """With more decimals where fewer would hide which side of zero it is on."""
        if value is None:
            return DASH
        scaled = round(self.factor * value, self.digits + 3)
        if scaled == 0:
            return "0"
        digits = max(self.digits, -math.floor(math.log10(abs(float(f"{scaled:.0e}")))))
        return minus(f"{scaled:+,.{digits}f}")

    def span(self, low: float | None, high: float | None) -> str:
        return DASH if low is None else f"{self.change(low)} to {self.change(high)}"

    def estimate(self, found: Sequence[float]) -> str:
        value, low, high = found
        return f"{self.change(value)}{self.name} (95% interval {self.span(low, high)})"


PER_THOUSAND = Unit(1000, 0, " per 1,000")


def outcome_unit(findings: dict[str, Any]) -> Unit:
    """An amount gets enough decimals to show a fifth of its effect's standard error."""
    outcome, overall = findings["reading"]["outcome"], findings["effects"][0]
    if not outcome["better"]:
        return PER_THOUSAND
    worst, best = findings["outcome"]["ends"]
    width = overall["lower_se"] or abs(best - worst) / 100
    digits = max(math.ceil(-math.log10(width / 5)), 0)
    return Unit(1, min(digits, 15), "")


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

    def __call__(self, value: float) -> str:
        return f"{100 * (value - self.low) / (self.high - self.low):.2f}%"


def axis_for(intervals: Iterable[Sequence[float | None]]) -> Axis:
    """It holds zero and every interval, with room at the ends."""
    ends = [0.0, *(end for interval in intervals for end in interval if end is not None)]
    room = 0.04 * (max(ends) - min(ends)) or 1.0
    return Axis(min(ends) - room, max(ends) + room)
