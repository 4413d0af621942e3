"""Nuisance predictions that the user made elsewhere."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.core.nuisance.outcome_distribution import Distribution
from survivorpolicy.core.nuisance.predictions import FOLLOW_UP_NAMES, Nuisances
from survivorpolicy.core.nuisance.training import (
    OUTCOMES,
    distribution_around,
    targets,
    with_distributions,
)
from survivorpolicy.core.sample import Sample, Scale
from survivorpolicy.inputs.probabilities import aligned, probabilities, shape_of
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.fitted.sample import outcome_sign


class SuppliedFormat(NamedTuple):
    """How a table of predictions becomes nuisances. `sign` is None unless mu is an amount."""

    names: Sequence[str]
    sign: float | None
    scale: Scale
    distributions: Sequence[Distribution] = ()

    def read_new(self, table: Any, frame: pd.DataFrame) -> Nuisances:
        """New units need only what their priority scores do."""
        if self.scale.kind != "binary" and not self.distributions:
            raise InputError("This study has its own models of the outcome. Leave out `nuisances`.")
        unused = ("c0", "c1") if self.scale.worst_case else FOLLOW_UP_NAMES
        reader = self._replace(names=[name for name in self.names if name not in unused])
        has_e = isinstance(table, pd.DataFrame | dict) and "e" in table
        values = reader.columns(table, frame, None if has_e else np.full(len(frame), np.nan))
        return with_distributions(values, self.distributions, self.scale)

    def columns(
        self,
        table: Any,
        frame: pd.DataFrame,
        propensity: Array | None,
        keep: Callable[[Any, str], Any] = lambda values, what: values,
    ) -> dict[str, Array]:
        needed = [name for name in self.names if name != "e" or propensity is None]
        if not isinstance(table, pd.DataFrame | dict) or any(name not in table for name in needed):
            follow_up = (
                " With gaps in follow-up, r is the chance that a survivor's outcome is recorded, "
                "and c that survival is known."
            )
            raise InputError(
                f"nuisances must be a DataFrame with the columns {', '.join(needed)}."
                + follow_up * (len(self.names) > 5)
            )
        values = {} if propensity is None else {"e": propensity}
        for name in needed:
            what = f"The prediction {name}"
            read = self._amounts if self.sign and name in OUTCOMES else probabilities
            values[name] = read(keep(table[name], what), frame, what)
        return values

    def _amounts(self, source: Any, frame: pd.DataFrame, what: str) -> Array:
        if shape_of(source) not in ((), (len(frame),)):
            raise InputError(f"{what} must have one value for each of the {len(frame)} rows.")
        if isinstance(source, pd.Series):
            source = aligned(source, frame.index, what)
        numbers = pd.to_numeric(pd.Series(np.broadcast_to(source, len(frame))), errors="coerce")
        values, scale = (self.sign or 1) * numbers.to_numpy(float, na_value=np.nan), self.scale
        if not np.isfinite(values).all():
            raise InputError(f"{what} must be a finite number in every row.")
        if scale.kind == "binary" and (values.min() < scale.worst or values.max() > scale.best):
            raise InputError(f"{what} must lie between the outcome's two values in every row.")
        return values


def format_for(units: Units, sample: Sample) -> SuppliedFormat:
    sign = outcome_sign(units) if units.roles.better else None
    return SuppliedFormat(list(targets(sample)), sign, sample.scale)


def supplied_nuisances(
    table: Any, units: Units, sample: Sample, propensity: Array | None
) -> tuple[Nuisances, SuppliedFormat]:
    """An amount's spread comes from the residuals around the supplied means."""
    reader = format_for(units, sample)
    values = reader.columns(table, units.frame, propensity, units.keep)
    if propensity is not None and "e" in table:
        raise InputError("Give the propensity once: in `propensity` or as `e` in `nuisances`.")
    distributions = []
    for name in OUTCOMES if sample.scale.kind != "binary" else ():
        rows = np.flatnonzero(targets(sample)[name][0])
        distributions.append(
            distribution_around(values[name][rows] if np.ptp(values[name]) else None, sample, rows)
        )
    return with_distributions(values, distributions, sample.scale), reader._replace(
        distributions=distributions
    )
