"""A table with a row for each visit, as one with a row for each patient."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.names import column, position
from survivorpolicy.inputs.roles.baseline import choose_baseline
from survivorpolicy.inputs.roles.clock import read_clock
from survivorpolicy.inputs.roles.elapsed import Elapsed
from survivorpolicy.inputs.roles.events import amounts, role_column
from survivorpolicy.inputs.roles.imputed import imputed_rows
from survivorpolicy.inputs.roles.outcome_visit import (
    distances,
    no_such_visit,
    unplaced_outcome_notes,
)
from survivorpolicy.inputs.roles.schedule import Timing, read_schedule
from survivorpolicy.inputs.roles.visit_labels import Stage
from survivorpolicy.inputs.roles.visit_rows import NO_ROW, group_visits, split_id_notes
from survivorpolicy.notes import listing, option

# The roles that all of a patient's rows must share, each with what the rows need.
_FIXED = {
    "treatment": "the arm that they were assigned to",
    "time": "their time of death or last contact",
    "vital_status": "their final status, and not that at the visit",
    "cluster": "one cluster",
    "weights": "one weight",
}


class Patients:
    """
    Attributes:
        rows: Each patient's row at the baseline, or else their first.
        frame: Those rows. What is fixed for a patient may come from any other.
        outcome: The outcome's column, over all visits.
        outcome_rows: The row of each patient's outcome, or NO_ROW.
    """

    def __init__(self, elapsed: Elapsed, covariates: Sequence[Hashable], notes: list[str]) -> None:
        table, roles = elapsed.table, elapsed.roles
        assert roles.at is not None
        self._roles = roles
        self.visits = visits = group_visits(table, column(table, roles.id))
        self.outcome = role_column(column(table, roles.outcome), roles.success)
        recorded = ~self.outcome.gaps
        timing = Timing(roles.at, roles.given_times, roles.unit, roles.needs_time)
        self.schedule = read_schedule(Column.of(table, roles.visit), visits, timing, recorded)
        self.clock = read_clock(roles, self.schedule, notes)

        clock = self.clock.between_dates() if "visit" in elapsed.dated else self.clock
        self._after = distances(visits, self.schedule, clock, roles.at, recorded)
        in_window = ~np.isnan(self._after)
        if not in_window.any() and not (self.schedule.time > 0).any():
            raise no_such_visit(self.schedule, roles)
        self.outcome_rows = visits.least(in_window & recorded, np.abs(self._after), self._after)

        measured = recorded if roles.change else np.ones_like(recorded)
        self.baseline = choose_baseline(visits, self.schedule, measured)
        self._find_baseline_rows()
        self.frame = table.iloc[self.rows].copy(deep=False)
        self._fill_from_earlier_visits()
        for role in _FIXED:
            self._take_fixed(role)
        varying = [name for name in covariates if self._take_covariate(name)]
        notes.extend(split_id_notes(visits, self._at_baseline))
        notes.extend(self._baseline_notes(varying))

    def outcomes(self, patients: Index, notes: list[str]) -> pd.Series:
        """These patients' outcomes as written, or their changes, with gaps where there is none."""
        visits, rows = self.visits, self.outcome_rows[patients]
        if np.isnan(self._after).all():
            raise no_such_visit(self.schedule, self._roles)
        alive = np.isin(np.arange(visits.patients), patients)
        lacking = self.outcome_rows == NO_ROW
        recorded = ~self.outcome.gaps
        at = self.clock.at
        notes.extend(unplaced_outcome_notes(visits, self.schedule, at, recorded, alive, lacking))
        at_outcome = self._after == self._after[self.outcome_rows][visits.patient]
        self._check_one_value(self.outcome, self.outcome_rows, at_outcome & alive[visits.patient])
        if self._roles.change:
            return self._changes(patients, alive, notes)
        any_rows = np.where(rows == NO_ROW, self.rows[patients], rows)
        return self.outcome.values.iloc[any_rows].mask(rows == NO_ROW)

    def has_early_outcome(self, patients: Index) -> Mask:
        """Which of these patients have an outcome from a visit in the window before `at`."""
        rows = self.outcome_rows[patients]
        return (rows != NO_ROW) & (self._after[rows] < 0)

    def late_outcomes(self, patients: Index) -> Mask:
        """The rows in which these patients have an observed outcome, at `at` or after it."""
        late = (self._after >= 0) | (self.schedule.time > self.clock.at)
        observed = ~self.outcome.gaps & ~imputed_rows(self.visits.table)
        return late & observed & np.isin(self.visits.patient, patients)

    def check_baseline_of(self, name: Hashable) -> bool:
        """Whether the column varies within patients. If it matters, the baseline must be known."""
        values = Column.of(self.visits.table, name)
        filled = self.visits.least(~values.gaps)
        varies = bool(self.visits.differing(values, filled).any())
        is_elsewhere = values.gaps[self.rows] & (filled != NO_ROW)
        if varies or is_elsewhere.any():
            self.baseline.require(repr(values.name))
        return varies

    def _find_baseline_rows(self) -> None:
        visits, order, rows = self.visits, self.schedule.order, self.baseline.rows
        found = rows != NO_ROW
        first = visits.least(np.ones(order.size, bool), order)
        self.rows = np.where(found, rows, first)
        own_order = order[self.rows][visits.patient]
        self._at_baseline = (order == own_order) & found[visits.patient]
        # The day of an operation, or "Part B baseline", may follow the baseline that outranks it.
        may_follow = (self.schedule.time == 0) | (self.schedule.stage == Stage.QUALIFIED)
        earlier = (order < own_order) | ~found[visits.patient]
        self._earlier = earlier & self.schedule.before_treatment & ~may_follow
        # An outcome's own visit cannot also be its baseline.
        no_outcome = self.outcome_rows == NO_ROW
        self._has_baseline = found & (no_outcome | (order[rows] < order[self.outcome_rows]))

    def _changes(self, patients: Index, alive: Mask, notes: list[str]) -> pd.Series:
        visits, written = self.visits, self.outcome.values
        baselines = visits.least(self._at_baseline & ~self.outcome.gaps)
        self._check_one_value(self.outcome, baselines, self._at_baseline & alive[visits.patient])
        later, earlier = self.outcome_rows[patients], baselines[patients]
        both = (later != NO_ROW) & (earlier != NO_ROW) & self._has_baseline[patients]
        pairs = role_column(written.iloc[np.concatenate([later[both], earlier[both]])])
        change = np.full(patients.size, np.nan)
        change[both] = _differences(amounts(pairs, option("change"), notes))
        index = written.index[self.rows[patients]]
        return pd.Series(change, index, name=f"change in {written.name}")

    def _check_one_value(self, values: Column, rows: Index, same_visit: Mask) -> None:
        """Raise if a row of the `same_visit` disagrees with its patient's entry in `rows`."""
        visits, schedule = self.visits, self.schedule
        twins = visits.differing(values, rows) & same_visit
        if not twins.any():
            return
        row = int(twins.argmax())
        one, other = schedule.name(rows[visits.patient[row]]), schedule.name(row)
        problem = (
            f"{values.name!r} has two different values at one visit for {visits.who(twins)}: "
            f"{visits.pair(values, twins, rows)} at {one}"
        )
        if one != other:
            raise InputError(f"{problem} and {other}. {schedule.request(unsure=same_visit)}")
        raise InputError(
            f"{problem}. Keep one row for each patient and visit. If the table holds several "
            "measures, keep the rows of one."
        )

    def _fill_from_earlier_visits(self) -> None:
        """What was recorded only at screening, such as sex, still holds at the baseline."""
        if not self._earlier.any():
            return
        for place in range(self.frame.shape[1]):
            values = self.visits.table.iloc[:, place]
            gaps = Column(values.iloc[self.rows]).gaps
            if gaps.any():
                earlier = self._last_earlier(Column(values))
                rows = np.where(gaps & (earlier != NO_ROW), earlier, self.rows)
                self.frame.isetitem(place, values.iloc[rows].array)

    def _last_earlier(self, values: Column) -> Index:
        return self.visits.least(self._earlier & ~values.gaps, -self.schedule.order)

    def _take_fixed(self, role: str) -> None:
        roles = self._roles
        if getattr(roles, role) is None:
            return
        written = column(self.visits.table, getattr(roles, role))
        if role == "cluster":
            values = Column(written)
        elif role == "treatment":
            values = role_column(written, roles.treated, roles.control)
        else:
            values = role_column(written, roles.survived)
        filled = self.visits.one_for_each(values, _FIXED[role], self.schedule.order)
        self._put(written, filled)

    def _take_covariate(self, name: Hashable) -> bool:
        """Put in its last value up to the baseline, and return whether it varies between visits."""
        values = Column.of(self.visits.table, name)
        varies = self.check_baseline_of(name)
        at_baseline = self.visits.least(self._at_baseline & ~values.gaps)
        self._check_one_value(values, at_baseline, self._at_baseline)
        earlier = self._last_earlier(values)
        rows = np.where(at_baseline != NO_ROW, at_baseline, earlier)
        too_late = ~self._has_baseline & (earlier == NO_ROW)
        self._put(values.values, rows, too_late if varies else None)
        return varies

    def _put(self, values: pd.Series, rows: Index, gaps: Mask | None = None) -> None:
        taken = values.iloc[np.where(rows == NO_ROW, self.rows, rows)]
        if gaps is not None and gaps.any():
            taken = taken.mask(gaps)
        self.frame.isetitem(position(values.name, list(self.frame.columns)), taken.array)

    def _baseline_notes(self, varying: list[Hashable]) -> list[str]:
        """What the user must know of the baseline, if a change or a covariate depends on it."""
        baseline, visits = self.baseline, self.visits
        lost = []
        if self._roles.change:
            baseline.require(option("change"))
            self._check_change_has_two_visits()
            notes = baseline.notes("The change is")
            lost.append("the change")
        elif varying:
            notes = baseline.notes(f"The values of {listing(varying)} are")
        else:
            return []
        if varying:
            lost.append(f"any later value of {listing(varying)}")
        lacking = ~self._has_baseline[visits.patient] & ~self.schedule.values.gaps
        if lacking.any():
            notes.append(
                visits.caution(
                    f"The baseline is {baseline.read.visit}, and there is no such visit before the "
                    "outcome for ",
                    lacking,
                    f". For them {' and '.join(lost)} will count as missing.",
                )
            )
        return notes

    def _check_change_has_two_visits(self) -> None:
        has_outcome = self.outcome_rows != NO_ROW
        if has_outcome.any() and not self._has_baseline[has_outcome].any():
            raise InputError(
                f"{option('change')} needs a baseline before the outcome's visit, but the baseline "
                f"is {self.baseline.read.visit}. Add the earlier rows, or give a later "
                f"{option('at')}."
            )


def _differences(pairs: Array) -> Array:
    """The first half of the numbers less the second half."""
    later, earlier = np.split(pairs, 2)
    # Subtraction leaves noise in the last digits, which a cut-off would take for a difference.
    largest = np.abs(pairs[np.isfinite(pairs)]).max(initial=0)
    digits = 12 - int(np.log10(largest or 1))
    return np.where(np.isinf(later + earlier), np.inf, (later - earlier).round(digits))
