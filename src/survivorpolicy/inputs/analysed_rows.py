"""Which rows of a table are analysed: by its filters, its visits, its arms and its weights."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.names import column
from survivorpolicy.inputs.reading_record import LeftOut
from survivorpolicy.inputs.roles.arms import read_arms
from survivorpolicy.inputs.roles.clock import Clock, read_clock
from survivorpolicy.inputs.roles.elapsed import Elapsed, as_elapsed
from survivorpolicy.inputs.roles.events import Event
from survivorpolicy.inputs.roles.patients import Patients
from survivorpolicy.inputs.roles.sampling import read_weights
from survivorpolicy.inputs.roles.selection import Selected, select_rows
from survivorpolicy.inputs.roles.settings import Roles


class AnalysedRows(NamedTuple):
    """The rows to analyse, and the steps by which they came from the table.

    Attributes:
        whole: A row for each unit that was selected, in any arm.
        kept: The positions in `whole` of the rows of `frame`.
    """

    selected: Selected
    elapsed: Elapsed
    patients: Patients | None
    clock: Clock
    whole: pd.DataFrame
    arms: Event
    kept: Index
    frame: pd.DataFrame
    weights: Array | None
    left_out: tuple[LeftOut, ...]

    @property
    def roles(self) -> Roles:
        return self.elapsed.roles

    @property
    def treated(self) -> Mask:
        return self.arms.happened[self.kept]

    @property
    def positions(self) -> NDArray[np.int64]:
        """Where each unit's row, or its baseline, stands in the table that was given."""
        rows = self.patients.rows[self.kept] if self.patients else self.kept
        return self.selected.positions[rows]

    @property
    def outcome_rows(self) -> Index:
        """Where each unit's outcome stands in the selected table."""
        return self.patients.outcome_rows[self.kept] if self.patients else self.kept


def read_analysed_rows(
    given: pd.DataFrame, roles: Roles, covariates: list[Hashable], notes: list[str]
) -> AnalysedRows:
    """Return the rows to analyse, one for each unit."""
    selected = select_rows(given, roles, covariates, notes)
    elapsed = as_elapsed(selected.table, roles, notes)
    roles = elapsed.roles
    if roles.visit is None:
        patients = None
        whole, clock = elapsed.table, read_clock(roles, None, notes)
    else:
        patients = Patients(elapsed, covariates, notes)
        whole, clock = patients.frame, patients.clock

    arms = read_arms(whole, roles, notes)
    kept, weights, left_out = _kept_rows(whole, roles, arms, notes)
    frame = whole if len(kept) == len(whole) else whole.iloc[kept]
    return AnalysedRows(
        selected, elapsed, patients, clock, whole, arms, kept, frame, weights, left_out
    )


def _kept_rows(
    whole: pd.DataFrame, roles: Roles, arms: Event, notes: list[str]
) -> tuple[NDArray[np.int64], Array | None, tuple[LeftOut, ...]]:
    """The positions of the rows to analyse, their weights, and why the others are left out."""
    kept, weights = np.flatnonzero(~arms.gaps), None
    counts = {"in neither arm": int(arms.gaps.sum())}
    if roles.weights is not None:
        weights = read_weights(Column(column(whole, roles.weights).iloc[kept]), notes)
        counts["zero weight"] = int(np.sum(weights == 0))
        kept, weights = kept[weights > 0], weights[weights > 0]
    left_out = tuple(LeftOut(reason, rows) for reason, rows in counts.items() if rows)
    return kept, weights, left_out
