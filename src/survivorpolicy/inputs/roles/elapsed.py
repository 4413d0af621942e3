"""Columns of dates and of durations, as the time that has passed since the start."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.dates import (
    days_in,
    holds_dates,
    holds_digit_dates,
    holds_durations,
    read_dates,
)
from survivorpolicy.inputs.hints import Hints, attach, hints_of
from survivorpolicy.inputs.names import column, position
from survivorpolicy.inputs.roles.date_checks import (
    check_no_unknown_death,
    check_one_time_zone,
    stray_date_notes,
)
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.time_units import DAYS_IN
from survivorpolicy.inputs.roles.visit_rows import NO_ROW, group_visits
from survivorpolicy.notes import Caution, option

# Spreadsheets, SAS, Stata and R all give higher numbers than this to the days since 1984.
_LEAST_DAY_NUMBER = 5000


@dataclass(frozen=True, eq=False)
class Elapsed:
    """
    Attributes:
        table: With numbers in place of the dates and durations of `time`, `visit` and `died`.
        roles: With the unit of those numbers, if it is known.
        dated: Those of the three roles that held dates.
    """

    table: pd.DataFrame
    roles: Roles
    dated: frozenset[str]


def as_elapsed(table: pd.DataFrame, roles: Roles, notes: list[str]) -> Elapsed:
    named = [role for role in ("time", "visit", "died") if getattr(roles, role) is not None]
    columns = {role: Column.of(table, getattr(roles, role)) for role in named}
    dated = {role: values for role, values in columns.items() if holds_dates(values)}
    if roles.start is not None:
        dated |= {role: values for role, values in columns.items() if holds_digit_dates(values)}
    _check_dates_and_start(table, roles, columns, dated)

    times: dict[Hashable, Array] = {}
    for role in ("time", "visit"):
        if role in columns and role not in dated and holds_durations(columns[role]):
            roles = _with_unit_of(columns[role], roles, notes)
            times[columns[role].name] = _in_unit(days_in(columns[role]), roles.unit)
    if dated:
        start = Column.of(table, roles.start)
        start_days = start_of_each_row(table, start, roles.id, roles.visit, roles.unit, notes)
        days_of = {start: start_days}
        for role, values in dated.items():
            if role == "died":
                check_no_unknown_death(values)
            time = time_since(start_days, start, values, roles.unit, notes)
            if role != "visit":
                _check_not_before(start, values, time)
                days_of[values] = start_days + time * DAYS_IN[str(roles.unit)]
            times[values.name] = time
        notes.extend(stray_date_notes(days_of))
    return Elapsed(_with_columns(table, times), roles, frozenset(dated))


def refuse_dates(values: Column) -> InputError:
    return InputError(
        f"{values.name!r} holds dates. Give the column of the dates on which treatment started as "
        f"{option('start')}, and time is counted from them."
    )


def _check_dates_and_start(
    table: pd.DataFrame, roles: Roles, columns: dict[str, Column], dated: dict[str, Column]
) -> None:
    if roles.survival is not None and holds_dates(Column.of(table, roles.survival)):
        raise InputError(
            f"{roles.survival!r} holds dates. Give a date of death as {option('died')}, or one of "
            f"last contact as {option('time')}, with {option('start')}."
        )
    if roles.start is None:
        if dated:
            raise refuse_dates(next(iter(dated.values())))
        return
    for role, values in columns.items():
        if role not in dated and roles.time_unit != "hours":
            _check_no_lost_dates(values)
    if not dated:
        raise InputError(
            f"{option('start')} is for dates, but none of {option('time')}, {option('visit')} and "
            f"{option('died')} is a column of whole dates. Write each with its day, month and "
            "year, as in 2020-03-31, or leave it out."
        )
    for role, values in columns.items():
        is_plain = role not in dated and not values.words.any() and not holds_durations(values)
        if role != "died" and is_plain and roles.time_unit is None:
            raise InputError(
                f"{values.name!r} holds plain numbers, beside dates in other columns. Give their "
                f"unit as {option('time_unit')}."
            )


def _check_no_lost_dates(values: Column) -> None:
    """Raise if the numbers are a program's count of days, which only its format made dates."""
    numbers = values.numbers[~values.gaps]
    if numbers.size and not holds_durations(values) and np.all(numbers >= _LEAST_DAY_NUMBER):
        raise InputError(
            f"{values.name!r} holds numbers from {numbers.min():g}, which look like dates that "
            "have lost their format. Give the column a date format where it was made, or write "
            "the dates as in 2020-03-31."
        )


def _with_unit_of(durations: Column, roles: Roles, notes: list[str]) -> Roles:
    """The roles with a unit for these durations. Only R's show their own, as in "30 days"."""
    if roles.unit is not None:
        return roles
    unit = durations.hints.time_unit
    if unit not in ("days", "weeks"):
        raise InputError(
            f"{durations.name!r} holds durations, not plain numbers. Say with "
            f"{option('time_unit')} whether {option('at')} and any other times are in days, weeks "
            "or months."
        )
    if np.any(days_in(durations).round(6) % 1 > 0):
        notes.append(
            Caution(
                f"{durations.name!r} was taken to be in {unit}, as its file says, but holds parts "
                "of days. R keeps the unit after a division, as by 30.44 for months: if so, save "
                f"the column with as.numeric(). If not, confirm it with {option('time_unit')}."
            )
        )
    return replace(roles, time_unit=unit)


def start_of_each_row(
    table: pd.DataFrame,
    start: Column,
    id_column: Hashable,
    visit: Hashable,
    unit: str | None,
    notes: list[str],
) -> Array:
    """Each row's start as a count of days. With visits it may stand in any of a patient's rows."""
    days = _days(start, unit, notes)
    if visit is None:
        return days
    visits = group_visits(table, column(table, id_column))
    filled = visits.least(~np.isnan(days))
    own = np.where(filled == NO_ROW, np.nan, days[filled])[visits.patient]
    varies = np.abs(days - own) > 0
    if varies.any():
        raise InputError(
            f"The start {start.name!r} varies within {visits.who(varies)}: "
            f"{visits.pair(start, varies, filled)}. All of a patient's rows need the same."
        )
    return own


def time_since(
    start_days: Array, start: Column, dates: Column, unit: str | None, notes: list[str]
) -> Array:
    """The time from each row's start to its date, in `unit`, and NaN where there is no date."""
    check_one_time_zone(start, dates)
    days = _days(dates, unit, notes)
    unstarted = np.isnan(start_days) & ~np.isnan(days)
    if unstarted.any():
        raise InputError(
            f"The start {start.name!r} is missing in {start.where(unstarted)}, so that "
            f"{dates.name!r} gives no time there. Fill it in, or leave out those who never started."
        )
    return _in_unit(days - start_days, unit)


def _days(dates: Column, unit: str | None, notes: list[str]) -> Array:
    """Dates as days from 1970. The time of day counts only if the study counts in hours."""
    moments = read_dates(dates, notes)
    days = (moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    if unit != "hours":
        return np.floor(days)
    if np.nanmax(days % 1, initial=-1) == 0:
        raise InputError(
            f"{dates.name!r} holds dates without a time of day, so hours cannot be counted. Add "
            f"the times, or give {option('at')} and {option('time_unit')} in days."
        )
    return days


def _in_unit(days: Array, unit: str | None) -> Array:
    assert unit is not None
    # To a few milliseconds, so that 24 hours are exactly 24.
    return np.round(days / DAYS_IN[unit], 6 if unit == "hours" else 12)


def _check_not_before(start: Column, dates: Column, time: Array) -> None:
    early = time < 0
    if early.any():
        raise InputError(
            f"{dates.name!r} is before the start {start.name!r} in {dates.where(early)}, where it "
            f"is {dates.values.iloc[early.argmax()]}. Correct one of the two dates."
        )


def _with_columns(table: pd.DataFrame, times: dict[Hashable, Array]) -> pd.DataFrame:
    if not times:
        return table
    converted = table.copy(deep=False)
    hints = {str(name): hints_of(table, name) for name in table.columns}
    for name, numbers in times.items():
        converted.isetitem(position(name, list(table.columns)), numbers)
        # What the file said of the dates is not true of these numbers.
        hints[str(name)] = Hints(decimal=".", title=hints[str(name)].title)
    attach(converted, hints)
    return converted
