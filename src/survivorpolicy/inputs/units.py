"""A user's table as the units of a study: the one door from `inputs` to the library."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from survivorpolicy.core.design import Covariates
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.scores import Array, Mask
from survivorpolicy.inputs.covariates import Coding
from survivorpolicy.inputs.limits import check_model, check_rows
from survivorpolicy.inputs.names import resolve
from survivorpolicy.inputs.probabilities import probabilities
from survivorpolicy.inputs.roles import Roles, read_sample
from survivorpolicy.notes import as_list, listing, option


@dataclass(frozen=True, eq=False)
class Units:
    """The rows that are analysed. Every array has one entry for each row of `frame`.

    Attributes:
        positions: Where each row stands in the table that was given, from 0.
        known: Whether survival is known. `survived` is False where it is not.
        outcome: 0 or 1, or an amount as written. NaN for all but survivors with an outcome.
        weights: Positive, or None.
        clusters: Codes from 0, or None.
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

    def probabilities(self, source: Any, what: str) -> Array:
        """One probability for each unit, from a number, a column's name or an array."""
        return probabilities(source, self.frame, what)


def read_units(
    table: Any,
    roles: Roles,
    covariates: Iterable[Hashable] | None,
    categorical: Iterable[Hashable],
    notes: list[str],
) -> Units:
    frame = as_frame(table)
    names, factors = _covariate_names(frame, roles, covariates, categorical)
    treated, survived, succeeded = read_sample(frame, roles, notes)
    coding = Coding(frame, names, factors, notes)
    return Units(
        frame=frame,
        positions=np.arange(len(frame)),
        roles=roles,
        treated=treated,
        known=np.ones_like(treated),
        survived=survived,
        outcome=np.where(survived, succeeded, np.nan),
        weights=None,
        clusters=None,
        covariate_names=names,
        coding=coding,
        covariates=coding.encode(frame, notes),
    )


def as_frame(table: Any) -> pd.DataFrame:
    """A frame that later changes to the user's own do not reach."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The table must be a pandas DataFrame, not {type(table).__name__}. "
            "survivorpolicy.read_table reads one from a file."
        )
    check_rows(len(table))
    return table.copy(deep=False)


def _covariate_names(
    frame: pd.DataFrame,
    roles: Roles,
    covariates: Iterable[Hashable] | None,
    categorical: Iterable[Hashable],
) -> tuple[list[Hashable], list[Hashable]]:
    def resolved(names: Iterable[Hashable] | None) -> list[Hashable]:
        listed = as_list(names)
        check_model(len(frame), len(listed))
        return resolve(listed, list(frame.columns))

    names, factors = resolved(covariates), resolved(categorical)
    taken = resolved([roles.treatment, roles.survival, roles.outcome])
    if clashes := [name for name in names if name in taken]:
        raise InputError(
            f"{listing(clashes)} is the treatment, survival or outcome column and cannot also be "
            "a covariate. Covariates must be measured before treatment."
        )
    if strays := [name for name in factors if name not in names]:
        raise InputError(f"{listing(strays)} is in {option('categorical')} but not a covariate.")
    return names, factors
