"""A user's table as the units of a study: the one door from `inputs` to the library."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.learners.design import Covariates
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.inputs.analysed_rows import read_analysed_rows
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.covariates.coders import Coder
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.covariates.column_types import choose_coder
from survivorpolicy.inputs.covariates.subgroups import subgroups
from survivorpolicy.inputs.frames import as_frame
from survivorpolicy.inputs.limits import check_model
from survivorpolicy.inputs.names import column, resolve
from survivorpolicy.inputs.probabilities import aligned, probabilities, shape_of
from survivorpolicy.inputs.reading_record import Reading
from survivorpolicy.inputs.roles.clock import Clock, check_has_time, time_of
from survivorpolicy.inputs.roles.follow_up import read_follow_up
from survivorpolicy.inputs.roles.imputed import read_imputed
from survivorpolicy.inputs.roles.labels import Labels, read_labels
from survivorpolicy.inputs.roles.patients import Patients
from survivorpolicy.inputs.roles.sampling import (
    read_clusters,
    repeated_ids,
    written_ids,
)
from survivorpolicy.inputs.roles.settings import Roles, number_or_text
from survivorpolicy.inputs.roles.survival import read_survival
from survivorpolicy.inputs.roles.visit_checks import check_visit_times
from survivorpolicy.inputs.summary import covariate_read, summarise
from survivorpolicy.notes import as_list, listing, option


@dataclass(frozen=True, eq=False)
class Units:
    """The rows that are analysed. Every array has one entry for each row of `frame`.

    Attributes:
        positions: Where each row stands in the table that was given, from 0. With visits a
            row is a patient's baseline.
        known: Whether survival is known. `survived` is False where it is not.
        outcome: 0 or 1, or an amount as written. NaN for all but survivors with an outcome.
        weights: Positive, or None.
        clusters: Codes from 0, or None.
        summary: How the table was read, in aggregates that can be written as JSON.
        time, died: Of death or last contact, if there is one, and who is dead by then.
        table: As it was given.
        patients: Those of every arm, if the table has a row for each visit.
    """

    frame: pd.DataFrame
    positions: NDArray[np.int64]
    roles: Roles
    treated: Mask
    known: Mask
    survived: Mask
    outcome: Array
    weights: Array | None
    clusters: NDArray[np.int64] | None
    covariate_names: list[Hashable]
    coding: Coding
    covariates: Covariates
    summary: Reading
    time: Array | None
    died: Mask
    table: pd.DataFrame
    categorical: list[Hashable]
    clock: Clock
    patients: Patients | None
    labels: Labels

    def time_of(self, at: Any) -> float:
        """The time that a number or a visit's label stands for, in the unit of the time column."""
        problem = f"Each time must be a number above 0 or a visit's label, not {at!r}."
        try:
            wanted = number_or_text("at", at)
        except InputError:
            raise InputError(problem) from None
        schedule = self.patients.schedule if self.patients else None
        time = time_of(wanted, self.clock.unit, schedule)
        check_has_time(wanted, time, schedule)
        if time <= 0:
            raise InputError(problem)
        return time

    def judged_at(self, at: Any, notes: list[str]) -> "Units":
        """The same units, with their survival and outcome at another time on the same clock."""
        roles = replace(self.roles, at=at, time_unit=self.clock.unit)
        return read_units(self.table, roles, self.covariate_names, self.categorical, notes)

    def probabilities(self, source: Any, what: str) -> Array:
        """One probability for each unit, from a number, a column's name or an array."""
        return probabilities(self.keep(source, what), self.frame, what)

    def keep(self, values: Any, what: str = "An array") -> Any:
        """Values for every row of the table that was given, cut down to the units.

        A Series or DataFrame is matched by its index. Anything of another length is left as it is.
        """
        if isinstance(values, dict):
            return {name: self.keep(part, what) for name, part in values.items()}
        shape = shape_of(values)
        if not shape or shape[0] != len(self.table.index):
            return values
        if hasattr(values, "columns") and not isinstance(values, pd.Series | pd.DataFrame):
            values = as_frame(values).set_axis(self.table.index)
        if isinstance(values, pd.Series | pd.DataFrame):
            return aligned(values, self.table.index, what).iloc[self.positions]
        return values if len(self.frame) == len(values) else np.asarray(values)[self.positions]

    def groups(
        self, name: Hashable, notes: list[str]
    ) -> tuple[Hashable, list[str], NDArray[np.int64]]:
        """A column's name, the labels of its subgroups, and each unit's place among them."""
        values = Column.of(self.frame, name)
        if values.name in self.roles.after_treatment(self.frame):
            raise InputError(
                f"{values.name!r} is the treatment, survival or outcome column. Subgroups must be "
                "defined before treatment."
            )
        if self.patients:
            self.patients.check_baseline_of(name)
        factors = [feature.name for feature in self.coding.features if feature.kind == "factor"]
        codes = str(values.name) in factors and not values.words.any()
        codes |= values.name in self.roles.names(self.frame, "cluster")
        return values.name, *subgroups(values, codes, notes)

    def ids(self, name: Hashable, notes: list[str]) -> pd.Series:
        """The ids as written, with a caution if they repeat."""
        ids = written_ids(column(self.frame, name))
        notes.extend(repeated_ids(ids, self.clusters))
        return ids


def read_units(
    table: Any,
    roles: Roles,
    covariates: Iterable[Hashable] | None,
    categorical: Iterable[Hashable],
    notes: list[str],
) -> Units:
    """The units of a table, with what the user should know of them added to `notes`."""
    given = as_frame(table)
    roles.check(given)
    names, factors = _covariate_names(given, roles, covariates, categorical)
    if given.empty:
        raise InputError("The table has no rows.")
    try:
        return _read(given, roles, names, factors, notes)
    except InputError as error:
        # Gaps are to be expected in a table of visits that was given as one of units.
        if roles.id is None or roles.visit is not None or " is missing " not in str(error):
            raise
        ids = column(given, roles.id)
        if not repeated_ids(ids, None):
            raise
        raise InputError(
            f"{error} The id {ids.name!r} repeats ({len(ids)} rows hold {ids.nunique()} ids): if "
            f"the table has a row for each visit, give {option('visit')} and {option('at')}."
        ) from None


def _read(
    given: pd.DataFrame,
    roles: Roles,
    names: list[Hashable],
    factors: list[Hashable],
    notes: list[str],
) -> Units:
    analysed = read_analysed_rows(given, roles, names, notes)
    frame, roles, patients, kept = analysed.frame, analysed.roles, analysed.patients, analysed.kept
    treated = analysed.treated

    survival = read_survival(frame, analysed.elapsed, analysed.clock, treated, notes)
    if patients and survival.time is not None:
        check_visit_times(patients, kept, survival.time, survival.died, roles, notes)
    follow_up = read_follow_up(frame, roles, survival.event, treated, patients, kept, notes)
    imputed = read_imputed(
        analysed.selected.table, analysed.outcome_rows[follow_up.recorded], notes
    )
    clusters = None if roles.cluster is None else read_clusters(column(frame, roles.cluster), notes)
    if roles.id is not None and not patients:
        notes.extend(repeated_ids(column(frame, roles.id), clusters))

    columns = [Column.of(frame, name) for name in names]
    coding = _choose_coding(columns, factors, len(frame), notes)
    encoded = coding.encode_columns(columns, len(frame), notes)
    covariates = tuple(map(covariate_read, coding.coders, columns))
    summary = summarise(analysed, survival, follow_up, imputed, clusters, covariates)
    return Units(
        frame=frame,
        positions=analysed.positions,
        roles=roles,
        treated=treated,
        known=~survival.event.gaps,
        survived=follow_up.survived,
        outcome=follow_up.outcome,
        weights=analysed.weights,
        clusters=clusters,
        covariate_names=names,
        coding=coding,
        covariates=encoded,
        summary=summary,
        time=survival.time,
        died=survival.died,
        table=given,
        categorical=factors,
        clock=analysed.clock,
        patients=patients,
        labels=read_labels(given, roles.labels, summary, notes),
    )


def _choose_coding(
    columns: list[Column], factors: list[Hashable], rows: int, notes: list[str]
) -> Coding:
    """How each covariate is read. The notes are added in the order of the columns."""

    def choose(values: Column) -> tuple[Coder, list[str]]:
        own_notes: list[str] = []
        return choose_coder(values, values.name in factors, own_notes), own_notes

    coders = []
    for coder, own_notes in parallel_map(choose, columns, rows):
        coders.append(coder)
        notes.extend(own_notes)
    return Coding(coders)


def _covariate_names(
    frame: pd.DataFrame,
    roles: Roles,
    covariates: Iterable[Hashable] | None,
    categorical: Iterable[Hashable],
) -> tuple[list[Hashable], list[Hashable]]:
    def resolved(names: Iterable[Hashable] | None) -> list[Hashable]:
        listed = as_list(names)
        if not all(isinstance(name, Hashable) for name in listed):
            raise InputError("Covariates must be the names of columns, not the columns themselves.")
        check_model(len(frame), len(listed))
        return resolve(listed, list(frame.columns))

    names, factors = resolved(covariates), resolved(categorical)
    for role in ("time", "id", "visit"):
        for name in set(roles.names(frame, role)) & set(names):
            raise InputError(f"{name!r} is the {option(role)} and cannot also be a covariate.")
    taken = roles.after_treatment(frame)
    clashes = [name for name in names if name in taken]
    if clashes:
        raise InputError(
            f"{listing(clashes)} is the treatment, survival or outcome column and cannot also be "
            "a covariate. Covariates must be measured before treatment."
        )
    strays = [name for name in factors if name not in names]
    if strays:
        raise InputError(f"{listing(strays)} is in {option('categorical')} but not a covariate.")
    return names, factors
