"""When each row's visit took place, as far as its number, its label or the user says."""

import math
import re
import shlex
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.inputs import cells
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.roles import placing
from survivorpolicy.inputs.roles.given_schedule import NO_TIME, GivenTimes
from survivorpolicy.inputs.roles.placing import Visit
from survivorpolicy.inputs.roles.time_units import NOISE, ROUNDING, Amount, tied
from survivorpolicy.inputs.roles.visit_labels import Stage, label_key, read_label, read_together
from survivorpolicy.inputs.roles.visit_rows import Visits
from survivorpolicy.notes import listing, option

_MOST_LABELS = 5000
_MOST_TO_PASTE = 60


@dataclass(frozen=True)
class Timing:
    """The settings that bear on the times of visits.

    Attributes:
        at: None where new units are assigned, and only the order of their visits is needed.
        unit: Of the table's numbers, if the user said which.
        needs_time: Whether survival is judged on the visits' clock. If not, "Visit 5" may stand
            at 5, since that number then does no more than pick the visit.
    """

    at: float | str | None = None
    given: GivenTimes = field(default_factory=dict)
    unit: str | None = None
    needs_time: bool = False


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every array has an entry for each row of the table.

    Attributes:
        order: Lower for an earlier visit and equal within one. Infinite if it is not known.
        time: In `unit`, or NaN if the visit has none.
        opens: Whether it is like "Day 1" or "Visit 1", which may be just before treatment.
        visits: The different labels, and none for a column of times.
        visit: Which of `visits` each row has.
        times_from: "codes" or "numbers", if those of the labels were taken for their times.
    """

    values: Column
    stage: Index
    order: Array
    time: Array
    opens: Mask
    unit: str | None
    visits: list[Visit]
    visit: Index
    times_from: str | None = None

    @property
    def before_treatment(self) -> Mask:
        return self.stage <= Stage.BASELINE

    def name(self, row: int) -> str:
        """The row's visit as the outputs name it: "Week 8", or "month 3" for a number."""
        if self.values.words[row]:
            return self.visits[self.visit[row]].name
        return f"{self.counted_in} {self.values.numbers[row]:g}"

    @property
    def counted_in(self) -> str:
        """The word before the number of a visit: its unit, as in "month", or else its column."""
        return self.unit.removesuffix("s") if self.unit else str(self.values.name)

    def rows_called(self, label: str) -> Mask:
        """The rows that have this label, however it is spaced or capitalised."""
        key = label_key(label)
        called = [k for k, visit in enumerate(self.visits) if visit.label.key == key]
        return np.isin(self.visit, called)

    def request(self, unsure: Mask | None = None) -> str:
        """A sentence that asks for `schedule`, with one to paste that lists the table's visits.

        It has a ? for each time that is unknown, and for the visits in the `unsure` rows.
        """
        return (
            f"Give the visits their times with {option('schedule')}: 0 for the baseline, less for "
            f"an earlier visit, and {NO_TIME} for one that has no time. Replace any ? in: "
            f"{self.to_paste(unsure)}"
        )

    def request_one_of(self, row: int, other: int) -> str:
        """A sentence that asks which of two rows' visits is the baseline, with both schedules."""
        if not self.values.words.any():
            return self.request()
        one, another = (_flag([_entry_text(self.name(k), "0")]) for k in (row, other))
        return f"Name the last that was measured before treatment, with {one} or {another}"

    def to_paste(self, unsure: Mask | None = None) -> str:
        distinct = self.visit if self.visits else self.order
        _, rows = np.unique(distinct, return_index=True)
        rows = rows[~self.values.gaps[rows]]
        rows = rows[np.argsort(self.order[rows], kind="stable")]
        asked = set() if unsure is None else set(self.visit[unsure])
        entries = [self._entry(row, self.visit[row] in asked) for row in rows[:_MOST_TO_PASTE]]
        return _flag(entries)

    def _entry(self, row: int, unsure: bool) -> str:
        if not self.visits:
            return f"{cells.number_text(self.time[row])}=?"
        visit = self.visits[self.visit[row]]
        if unsure:
            time = "?"
        elif visit.amount is not None:
            time = f"{visit.amount.number:g} {visit.amount.unit or ''}".strip()
            if visit.amount.number == 1:
                time = time.removesuffix("s")
        elif visit.stage == Stage.BASELINE:
            time = "0"
        elif visit.stage == Stage.UNSCHEDULED:
            time = NO_TIME
        else:
            time = "?"
        return _entry_text(visit.name, time)


def _entry_text(visit: str, time: str) -> str:
    entry = f"{visit}={time}"
    if "," in entry or '"' in entry:
        return '"' + entry.replace('"', '""') + '"'
    return entry


def _flag(entries: list[str]) -> str:
    return f"--schedule {shlex.quote(','.join(entries))}"


def read_schedule(values: Column, visits: Visits, timing: Timing, recorded: Mask) -> Schedule:
    """The schedule of a column of visits.

    A patient who had no visit may have one row, without a visit or a `recorded` outcome.
    """
    if values.gaps.any():
        has_other_rows = np.bincount(visits.patient)[visits.patient] > 1
        missing = values.gaps & (recorded | has_other_rows)
        if missing.any():
            raise InputError(
                f"The visit {values.name!r} is missing in {values.where(missing)}. Fill it in, or "
                "remove those rows."
            )
    if values.words.any() or timing.given:
        return _from_labels(values, visits.patient, timing)
    return _from_numbers(values, timing)


def _from_numbers(values: Column, timing: Timing) -> Schedule:
    infinite = np.isinf(values.numbers)
    if infinite.any():
        raise InputError(
            f"The visit {values.name!r} is infinite in {values.where(infinite)}. Give its time, "
            "or remove those rows."
        )
    time = np.where(np.abs(values.numbers) < NOISE, 0.0, values.numbers)
    time[~values.gaps] = tied(time[~values.gaps], ROUNDING)
    stage = np.where(time <= 0, Stage.UP_TO_ZERO, Stage.FOLLOW_UP)
    stage[values.gaps] = Stage.UNSCHEDULED
    unit = timing.unit or _unit_of_at(timing)
    # A 1 may be the first day or the first of a count, but not where it is the first month.
    may_open = unit == "days"
    if unit is None:
        named_as_days = re.search(r"(dy|days?)$", str(values.name), re.IGNORECASE) is not None
        may_open = named_as_days or bool((time == 2).any() or (time < 0).any())
    return Schedule(
        values=values,
        stage=stage,
        order=np.where(values.gaps, np.inf, time),
        time=time,
        opens=(time == 1) & may_open,
        unit=unit,
        visits=[],
        visit=np.zeros(time.size, np.int64),
    )


def _from_labels(values: Column, patient: Index, timing: Timing) -> Schedule:
    visits, rows = _distinct_visits(values, patient)
    _take_given_times(visits, values, timing)
    placing.settle_dashes(visits)
    placing.drop_stray_numbers(visits)
    placing.drop_other_clocks(visits)
    # Without a time to judge survival by, a number in `at` is that of "Visit 5" and not its code.
    numbers_serve = not timing.needs_time and any(visit.label.numbers for visit in visits)
    times_from = None
    if values.hints.codes and not numbers_serve and placing.take_codes_as_times(visits):
        times_from = "codes"
    elif timing.needs_time and placing.take_numbers_as_times(visits):
        times_from = "numbers"

    unit = _unit(visits, values, timing)
    placing.place_by_time(visits, unit)
    series = placing.place_by_series(visits)
    placing.place_by_codes(visits)
    times = np.array([_time(visit, unit) for visit in visits])
    if not timing.needs_time and not (times > 0).any():
        times = np.array([_number(visit, series, bool(values.hints.codes)) for visit in visits])
    return Schedule(
        values=values,
        stage=np.array([visit.stage for visit in visits])[rows],
        order=_orders(visits)[rows],
        time=times[rows],
        opens=np.array([visit.opens for visit in visits])[rows],
        unit=unit,
        visits=visits,
        visit=rows,
        times_from=times_from,
    )


def _distinct_visits(values: Column, patient: Index) -> tuple[list[Visit], Index]:
    """The table's different labels, and which of them each row has."""
    rows, names = pd.factorize(pd.factorize(values.labels)[0][values.distinct.rows])
    if len(names) > _MOST_LABELS:
        raise InputError(
            f"{values.name!r} holds {len(names)} different labels, such as {values.quoted(most=3)}."
            f" {option('visit')} must be the column of the visits' times or names."
        )
    codes = _codes(values)
    rows_of = [own_rows for _, own_rows in sorted(pd.Series(rows).groupby(rows).indices.items())]
    written = [values.labels.iloc[values.distinct.rows[own_rows[0]]] for own_rows in rows_of]
    visits = []
    for name, label, own_rows in zip(written, read_together(written), rows_of, strict=True):
        row = own_rows[0]
        stage = Stage.UNSCHEDULED if values.gaps[row] else label.stage
        patients = pd.unique(patient[own_rows])
        visits.append(Visit(name, label, float(codes[row]), patients, stage, label.amount))
    return visits, rows


def _codes(values: Column) -> Array:
    """Each row's code or place in an ordered category, or NaN if the column has neither."""
    if values.hints.codes:
        return values.distinct.stored[values.distinct.rows]
    if getattr(values.values.dtype, "ordered", False):
        return values.values.cat.codes.to_numpy(float)
    return np.full(len(values), np.nan)


def _take_given_times(visits: list[Visit], values: Column, timing: Timing) -> None:
    for name, amount in timing.given.items():
        named = _visits_named(name, visits, values)
        # New units need not have had every visit.
        if not named and timing.at is not None:
            raise InputError(
                f"{option('schedule')} names {name!r}, which {values.name!r} never holds; it "
                f"holds {values.quoted(most=12)}."
            )
        for visit in named:
            if visit.given and visit.amount != amount:
                raise InputError(f"{option('schedule')} gives {visit.name!r} two times. Keep one.")
            visit.amount, visit.given = amount, True
            if amount is None:
                visit.stage = Stage.UNSCHEDULED
    # If some numbers needed a time, then they all are codes.
    numbers = [visit for visit in visits if visit.label.amount and not visit.label.amount.unit]
    if any(visit.given and visit.amount not in (None, visit.label.amount) for visit in numbers):
        for visit in numbers:
            if not visit.given:
                visit.amount = None


def _visits_named(name: str, visits: list[Visit], values: Column) -> list[Visit]:
    """The visits that have this label in any spelling, or else this code."""
    key = label_key(name)
    named = [visit for visit in visits if visit.label.key == key]
    if named or not values.hints.codes:
        return named
    code = cells.number_in(name)
    return [visit for visit in visits if visit.code == code]


def _unit_of_at(timing: Timing) -> str | None:
    amount = read_label(timing.at).amount if isinstance(timing.at, str) else None
    return amount.unit if amount else None


def _unit(visits: list[Visit], values: Column, timing: Timing) -> str | None:
    """The unit of the table's times: the user's, or that of `at`, or the one that labels use."""
    if timing.unit is not None:
        return timing.unit
    if timing.at is None:
        return "days"
    at_key = label_key(timing.at) if isinstance(timing.at, str) else None
    wanted = [visit for visit in visits if visit.label.key == at_key and visit.given]
    amounts = [visit.amount for visit in visits if visit.amount and visit.amount.unit]
    if wanted and wanted[0].amount is not None:
        return _unit_beside_given(wanted[0], amounts, values)
    if _unit_of_at(timing) is not None:
        return _unit_of_at(timing)
    # "Day 1" and "Day -14" are no sign that a trial counts in days.
    later = [amount for amount in amounts if amount.in_unit("days") > 1]
    units = {amount.unit for amount in later or amounts}
    if len(units) > 1 and (timing.needs_time or not isinstance(timing.at, str)):
        raise _several_units(visits, values)
    return min(units, default=None, key=str)


def _unit_beside_given(wanted: Visit, amounts: list[Amount], values: Column) -> str | None:
    """The unit when `at` is a visit that the user gave a time."""
    assert wanted.amount is not None
    if wanted.amount.unit is not None:
        return wanted.amount.unit
    own = wanted.label.amount
    if own is not None and own.number == wanted.amount.number:
        return own.unit
    units = {amount.unit for amount in amounts if amount.in_unit("days") > 1}
    if len(units) > 1 or (units and own is not None):
        raise InputError(
            f"{option('schedule')} puts {wanted.name!r} at {wanted.amount.number:g}, while other "
            f"visits in {values.name!r} have units. Give the unit of that number as "
            f"{option('time_unit')}."
        )
    return units.pop() if units else None


def _several_units(visits: list[Visit], values: Column) -> InputError:
    return InputError(
        f"The visits in {values.name!r} are in several units: "
        f"{listing(visit.name for visit in visits)}. Give the unit of any times and window as "
        f"{option('time_unit')}, or give {option('at')} as a label in that unit."
    )


def _time(visit: Visit, unit: str | None) -> float:
    if visit.stage == Stage.BASELINE:
        return 0.0
    if visit.amount is None:
        return math.nan
    if unit is None and visit.amount.unit is not None and visit.amount.number != 0:
        return math.nan
    return visit.amount.in_unit(unit)


def _number(visit: Visit, series: list[Visit], has_codes: bool) -> float:
    """The number by which `at` may pick a visit that has no time: that in its label or its code."""
    if not series:
        return visit.code if has_codes else math.nan
    if visit in series and len(visit.label.numbers) == 1:
        return visit.label.numbers[0]
    return math.nan


def _orders(visits: list[Visit]) -> Array:
    """Each visit's rank by its stage and then its place. It is infinite past FOLLOW_UP."""
    keys = []
    for visit in visits:
        place = 0.0 if math.isnan(visit.place) else round(visit.place, 9)
        keys.append((visit.stage, place))
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    orders = np.array([ranks[key] for key in keys], float)
    orders[[visit.stage > Stage.FOLLOW_UP for visit in visits]] = np.inf
    return orders
