"""The table that `where` leaves, with a stand-in row for each patient who has lost all theirs."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Index, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.visit_rows import NO_ROW, Visits
from survivorpolicy.notes import option

# The roles whose value is the patient's, in whichever of their rows it is written.
_OF_A_PATIENT = ("treatment", "vital_status", "time", "start", "cluster", "weights")


@dataclass(frozen=True, eq=False)
class RemainingRows:
    """The rows that meet all the conditions, and the stand-ins.

    Attributes:
        met: For each condition, the rows that meet it.
        without_rows: The patients who stay, though none of their rows does.
    """

    visits: Visits
    met: list[Mask]
    without_rows: Mask

    @cached_property
    def kept(self) -> Mask:
        return self._meeting(self.met)

    @cached_property
    def positions(self) -> Index:
        """Where each remaining row stands in the table. A stand-in is its patient's first row."""
        first_rows = self.visits.least(self.without_rows[self.visits.patient])
        return np.flatnonzero(self.kept | self.visits.mask(first_rows))

    @cached_property
    def is_stand_in(self) -> Mask:
        return ~self.kept[self.positions]

    def table(self, roles: Roles) -> pd.DataFrame:
        """Return the remaining rows, in which a stand-in has no visit and no outcome."""
        whole = self.visits.table
        if self.kept.all():
            return whole
        remaining = whole.iloc[self.positions].copy(deep=False)
        of_a_patient = roles.names(whole, *_OF_A_PATIENT)
        of_a_visit = roles.names(whole, "outcome", "visit")
        ids = roles.names(whole, "id")
        for place, name in enumerate(whole.columns):
            values = Column(whole.iloc[:, place])
            if name in of_a_patient:
                own = self._patients_values(values, roles)
            elif name in ids or not self.is_stand_in.any():
                continue
            elif name in of_a_visit:
                own = remaining.iloc[:, place].mask(self.is_stand_in)
            else:
                own = self._with_what_is_constant(values)
            remaining.isetitem(place, own.array)
        return remaining

    def _meeting(self, conditions: list[Mask]) -> Mask:
        rows = np.ones(self.visits.patient.size, bool)
        for meets in conditions:
            rows &= meets
        return rows

    def _varies(self, values: Column, among: Mask) -> bool:
        first = self.visits.least(among & ~values.gaps)
        return bool((self.visits.differing(values, first) & among).any())

    def _with_what_is_constant(self, values: Column) -> pd.Series:
        """Return a column in which a stand-in has its patient's value, if no condition affects it.

        A baseline score is the same at every visit, but not for every measure. So it may come from
        a row of another visit, and not from one of another measure.
        """
        binding = self.met
        for condition in self.met:
            others = [meets for meets in binding if meets is not condition]
            if not self._varies(values, self._meeting(others)):
                binding = others
        by_patient = self.visits.least(self._meeting(binding) & ~values.gaps)
        source = by_patient[self.visits.patient[self.positions]]
        found = self.is_stand_in & (source != NO_ROW)
        taken = values.values.iloc[np.where(found, source, self.positions)]
        return taken.mask(self.is_stand_in & ~found & ~values.gaps[self.positions])

    def _patients_values(self, values: Column, roles: Roles) -> pd.Series:
        """Return a column such as the arm or the death, with what only a dropped row had said."""
        visits = self.visits
        in_kept = visits.least(self.kept & ~values.gaps)
        in_any = visits.least(~values.gaps)
        only_in_dropped = (in_kept == NO_ROW) & (in_any != NO_ROW)
        if values.name in roles.names(visits.table, "vital_status"):
            if roles.visit is not None:
                doubtful = visits.differing(values, in_kept) & ~self.kept
            else:
                # The death could be one that came after the visit that is kept.
                doubtful = (only_in_dropped & visits.having(self.kept))[visits.patient]
            doubtful |= visits.differing(values, in_any) & self.without_rows[visits.patient]
            if doubtful.any():
                raise _lost_status(values.name, visits.who(doubtful))
        if visits.differing(values, in_any).any():
            return values.values.iloc[self.positions].mask(self.is_stand_in)
        patient = visits.patient[self.positions]
        return values.values.iloc[
            np.where(only_in_dropped[patient], in_any[patient], self.positions)
        ]


def _lost_status(name: Hashable, who: str) -> InputError:
    return InputError(
        f"{name!r} differs between the rows of {who}, and {option('where')} drops some of those "
        "rows, so a death could be lost. Give each patient's final status in all their rows, or "
        f"in a file for {option('join')}."
    )
