"""When each visit took place, from numbers or from labels such as "Week 12"."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.inputs.columns import Column
from survivorpolicy.notes import listing, option

_NUMBERED = re.compile(r"(\D*?)((?<![a-z])-)?(\d+(?:\.\d+)?)(\D*)")
_SCREENING = re.compile(r"screen|run.?in")
_BASELINE = re.compile(r"(?<!post.)(?<!post)(base|randomi|enrol|entry|inclusion|\b(bl|pre)\b)")
_DAYS = {
    r"h|hrs?|hours?": 1 / 24,
    r"d|days?": 1.0,
    r"w|wks?|weeks?": 7.0,
    r"m|mos?|months?": 365.25 / 12,
    r"y|yrs?|years?": 365.25,
}


class Schedule(NamedTuple):
    """
    Attributes:
        order: Each row's visit, as a number that is lower for an earlier one.
        time: Each row's visit in the unit of `at`, or NaN if its label does not say.
    """

    values: Column
    order: Array
    time: Array

    @property
    def labelled(self) -> bool:
        return bool(self.values.words.any())


def number_of(at: float | str) -> float:
    """The time that `at` gives, which for "Week 12" is 12. NaN for a label without a number."""
    return _parts(at)[1] if isinstance(at, str) else at


def unit_of(label: str) -> float | None:
    """The days in the unit that a label names, if it does."""
    return _parts(label)[2]


def read_schedule(values: Column, at: float | str | None = None) -> Schedule:
    if values.values.dtype.kind in "mM":
        raise InputError(
            f"{values.name!r} holds dates or durations. Give {option('visit')} as the days, or "
            "months, from the start of treatment."
        )
    if values.gaps.any():
        raise InputError(
            f"The visit {values.name!r} is missing in {values.where(values.gaps)}. Fill it in, or "
            "remove those rows."
        )
    if not values.words.any():
        return Schedule(values, values.numbers, values.numbers)
    labels, rows = values.labels.tolist(), values.distinct.rows
    time = _times(labels, at, values)
    lowered = values.labels.str.lower()
    order = np.where(np.isnan(time), np.inf, time)
    # Whatever their numbers, as in a baseline and a "Day 0" on which treatment was given.
    start = np.nanmin(np.append(time, 0))
    for place, words in ((start - 1, _BASELINE), (start - 2, _SCREENING)):
        order[np.isnan(time) & lowered.map(lambda s, w=words: bool(w.search(s))).to_numpy()] = place
    if getattr(values.values.dtype, "ordered", False) and not values.hints.codes:
        return Schedule(values, pd.Series(values.values).cat.codes.to_numpy(float), time[rows])
    if values.hints.codes and not np.isnan(values.amounts).any():
        return Schedule(values, values.amounts, time[rows])
    if np.isinf(order[rows]).all():
        raise InputError(
            f"The labels of {values.name!r} do not say which visit is first: {values.quoted()}. "
            "Use numbers, labels such as 'Baseline' and 'Week 12', or an ordered category."
        )
    return Schedule(values, order[rows], time[rows])


def distances(schedule: Schedule, at: float | str, window: float | None) -> Array:
    """How long after `at` each row's visit is: negative before it, and NaN outside the window."""
    time = number_of(at)
    if isinstance(at, str) and not window:
        found = schedule.values.distinct
        return np.where(found.among({at.strip().lower()})[found.rows], 0.0, np.nan)
    if np.isnan(time):
        raise InputError(f"{option('window')} needs {option('at')} to be a time, not {at!r}.")
    # Rounding lets 12.1 lie within 0.1 of 12, and tie with 11.9.
    after = np.round(schedule.time - time, 9)
    # However wide the window, what was measured before treatment is not its outcome.
    inside = (np.abs(after) <= (window or 0)) & ((schedule.time > 0) | (after == 0))
    return np.where(inside, after, np.nan)


def wanted_visit(at: float | str | None, window: float | None) -> str:
    named = repr(at) if isinstance(at, str) else f"{at:g}"
    return f"within {window:g} of {named}" if window else f"at {named}"


def _parts(label: str) -> tuple[str, float, float | None]:
    """A label's words, its one number, and the days in its unit if it names one."""
    text = label.lower()
    if not (found := _NUMBERED.fullmatch(text)):
        return text, np.nan, None
    words = re.findall(r"[^\W\d_]+", f"{found[1]} {found[4]}")
    days = (size for unit, size in _DAYS.items() for word in words if re.fullmatch(unit, word))
    return " ".join(words), float((found[2] or "") + found[3]), next(days, None)


def _times(labels: list[str], at: float | str | None, values: Column) -> Array:
    """The number of "Unscheduled 2" is no time beside "Week 2", nor beside "Visit 2"."""
    parts = list(map(_parts, labels))
    if units := {days for _, _, days in parts if days}:
        if len(units) > 1 and isinstance(at, float):
            raise InputError(
                f"The visits in {values.name!r} are in several units: {listing(labels[:-1])}. Give "
                f"{option('at')} as a label, whose unit is then that of any times and window."
            )
        unit = (isinstance(at, str) and unit_of(at)) or min(units)
        return np.array([number * days / unit if days else np.nan for _, number, days in parts])
    counts: Counter[str] = Counter()
    for (words, number, _), count in zip(parts, np.bincount(values.distinct.rows), strict=False):
        counts[words] += 0 if np.isnan(number) else count
    usual = counts.most_common(1)[0][0]
    return np.array([number if words == usual else np.nan for words, number, _ in parts])
