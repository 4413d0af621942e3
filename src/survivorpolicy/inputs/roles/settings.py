"""Which column plays which part, and how its levels are to be read."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.names import column
from survivorpolicy.inputs.roles.events import Levels
from survivorpolicy.notes import listing, option

_CHOICES = {
    "missing_outcome": ("error", "failure", "success", "died", "at_random", "worst_case"),
    "missing_survival": ("error", "at_random"),
    "better": ("higher", "lower"),
}
_COLUMNS = ("treatment", "survival", "died", "outcome", "cluster", "weights")


@dataclass(frozen=True)
class Roles:
    """One of `survival` and `died` is None."""

    treatment: Hashable
    survival: Hashable
    outcome: Hashable
    treated: Levels | None = None
    survived: Levels | None = None
    success: Levels | None = None
    missing_outcome: str = "error"
    died: Hashable = None
    control: Levels | None = None
    better: str | None = None
    missing_survival: str = "error"
    cluster: Hashable = None
    weights: Hashable = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            unset = name == "better" and value is None
            if not (unset or (isinstance(value, str) and value in choices)):
                raise InputError(f"{option(name)} must be one of {listing(choices)}.")
        if (self.survival is None) == (self.died is None):
            raise InputError(
                f"Give one of {option('survival')}, the column of who survived, and "
                f"{option('died')}, the column of who died."
            )
        for name in ("treatment", "outcome"):
            if getattr(self, name) is None:
                raise InputError(f"Give the {name} column with {option(name)}.")
        if self.better and self.success is not None:
            raise InputError(
                f"{option('success')} makes the outcome a yes or no, and {option('better')} keeps "
                "it as an amount. Give one of the two."
            )
        if self.better and self.missing_outcome in ("failure", "success"):
            raise InputError(
                f"With {option('better')} the outcome is an amount, which has no "
                f"{self.missing_outcome}. Set {option('missing_outcome')} to at_random, "
                "worst_case or died."
            )

    @property
    def vital_status(self) -> Hashable:
        """The column that tells the living from the dead."""
        return self.survival if self.died is None else self.died

    def names(self, frame: pd.DataFrame, *roles: str) -> list[Hashable]:
        """The columns in these roles, as the table spells them."""
        given = [getattr(self, role) for role in roles]
        return [column(frame, name).name for name in given if name is not None]

    def measured(self, frame: pd.DataFrame) -> list[Hashable]:
        """The treatment, survival and outcome columns."""
        return self.names(frame, *_COLUMNS[:4])

    def check(self, frame: pd.DataFrame) -> None:
        for role in _COLUMNS:
            if not isinstance(given := getattr(self, role), Hashable):
                raise InputError(
                    f"{option(role)} must be the name of a column, not a {type(given).__name__}. "
                    "Put the values in the table and give their name."
                )
        treatment, survival, outcome = self.measured(frame)
        same_levels = str(self.survived) == str(self.success)
        # One column of earnings can give both employment and pay.
        shared = survival == outcome and not self.better and same_levels
        if shared or treatment in (survival, outcome):
            raise InputError("Treatment, survival and outcome must be different columns.")
        taken = [treatment, survival, outcome]
        for role in ("cluster", "weights"):
            for name in self.names(frame, role):
                if name in taken:
                    raise InputError(
                        f"{name!r} already has another role and cannot also be the "
                        f"{option(role)} column."
                    )
                taken.append(name)
