"""Where estimates fall along an axis, for the page's interval plots."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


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
