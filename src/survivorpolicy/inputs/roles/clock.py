"""`at` and `window` as numbers in the unit of the table's times."""

import math
from dataclasses import dataclass

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.roles.schedule import Schedule
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.time_units import Amount, in_whole_days, parse_amount
from survivorpolicy.inputs.roles.visit_labels import read_label
from survivorpolicy.notes import Caution, option


@dataclass(frozen=True)
class Clock:
    """
    Attributes:
        unit: None if neither the user nor a label names it.
        at: NaN for a visit that has no time, which is allowed only if no time is needed.
    """

    unit: str | None
    at: float
    window: float

    def between_dates(self) -> "Clock":
        """The clock for visits that are dates, on which 12 months end on day 365 in any unit."""
        at, window = in_whole_days(self.at, self.unit), in_whole_days(self.window, self.unit)
        return Clock(self.unit, at, window)


def read_clock(roles: Roles, schedule: Schedule | None, notes: list[str]) -> Clock:
    if roles.at is None:
        return Clock(roles.unit, at=math.nan, window=0.0)
    _check_hours_are_counted(roles)
    unit = roles.unit if schedule is None else schedule.unit
    at = time_of(roles.at, unit, schedule)
    window = _window(roles.window, unit)
    if roles.needs_time or window:
        check_has_time(roles.at, at, schedule)
    if roles.needs_time and at <= 0:
        raise InputError(
            f"With {option('time')}, {option('at')} must be a time above 0, not {roles.at!r}."
        )
    if schedule is not None:
        notes.extend(_guessed_units(roles, schedule))
    return Clock(unit, at, window)


def time_of(at: float | str, unit: str | None, schedule: Schedule | None) -> float:
    """The time of a number, a visit's label or an amount such as "12 months". It may be NaN."""
    if not isinstance(at, str):
        return at
    if schedule is not None:
        called = schedule.rows_called(at)
        if called.any():
            return float(schedule.time[called.argmax()])
    amount = read_label(at).amount
    return math.nan if amount is None else _in_unit(amount, unit, at)


def check_has_time(at: float | str, time: float, schedule: Schedule | None) -> None:
    if not math.isnan(time):
        return
    if schedule is not None and schedule.rows_called(str(at)).any():
        raise InputError(
            f"The label {at!r} does not say when that visit is, and its time is needed. "
            f"{schedule.request(unsure=schedule.rows_called(str(at)))}"
        )
    visits = "" if schedule is None else f" or one of {schedule.values.quoted()},"
    raise InputError(
        f"{option('at')} must be a time above 0, such as 12 or '12 months',{visits} not {at!r}."
    )


def _check_hours_are_counted(roles: Roles) -> None:
    """Raise if `at` is in hours but dates count whole days, so that 36 hours could pass for 24."""
    if roles.start is None or roles.unit == "hours" or not isinstance(roles.at, str):
        return
    amount = read_label(roles.at).amount
    if amount is not None and amount.unit == "hours":
        raise InputError(
            f"{roles.at!r} is in hours, but the time between dates is counted in whole days. Set "
            f"{option('time_unit')} to hours, so that the time of day counts, or give days."
        )


def _window(window: float | str | None, unit: str | None) -> float:
    if not isinstance(window, str):
        return float(window or 0)
    amount = parse_amount(window)
    assert amount is not None
    return _in_unit(amount, unit, window)


def _in_unit(amount: Amount, unit: str | None, written: str) -> float:
    if unit is None and amount.unit is not None:
        raise InputError(
            f"{written!r} is in {amount.unit}, but the table does not say what unit its own times "
            f"are in. Give that as {option('time_unit')}."
        )
    return amount.in_unit(unit)


def _guessed_units(roles: Roles, schedule: Schedule) -> list[str]:
    name = schedule.values.name
    if schedule.times_from is not None:
        note = (
            f"The {schedule.times_from} of the labels in {name!r} were read as the times of the "
            f"visits. If they are not, correct this and give it: {schedule.to_paste()}"
        )
        # A time in `at` is the user's own, and the code then only picks the visit.
        at_is_a_label = isinstance(roles.at, str) and schedule.rows_called(roles.at).any()
        if schedule.times_from == "codes" and not (at_is_a_label and roles.needs_time):
            return [note]
        return [Caution(note)]
    if roles.unit is None and schedule.unit is not None and not schedule.values.words.any():
        return [
            Caution(
                f"The numbers in {name!r}, and any times, were taken to be in {schedule.unit}. "
                f"Give their unit as {option('time_unit')}."
            )
        ]
    return []
