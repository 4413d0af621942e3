"""Everything that a fit leaves behind, for the package's own use."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.design import Covariates
from survivorpolicy.core.diagnostics import Monotonicity
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.policy import Problem
from survivorpolicy.core.scores import Array, Nuisances, Sample, Scores
from survivorpolicy.inputs.covariates import Coding
from survivorpolicy.inputs.probabilities import probabilities
from survivorpolicy.inputs.roles import Roles
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.fold_models import Predictor, supplied_nuisances


@dataclass(frozen=True, eq=False)
class Fitted:
    """`nuisances` are the out-of-fold predictions averaged over the splits, with e clipped."""

    units: Units
    frame: pd.DataFrame
    roles: Roles
    covariate_names: list[Hashable]
    sample: Sample
    coding: Coding
    covariates: Covariates
    predictor: Predictor | None
    known_propensity: Any
    nuisances: Nuisances
    splits: list[Scores]
    monotonicity: Monotonicity
    clip: float
    clipped: int
    learner: str
    folds: int
    seed: int

    @cached_property
    def averaged_if_tied(self) -> Nuisances | None:
        """The mean of the fold models on the sample itself, if some of its units are identical."""
        values = self.covariates.values
        tied = values.shape[1] == 0 or pd.DataFrame(values).duplicated().any()
        return self.predictor.predict(self.covariates) if self.predictor and tied else None

    def problem(self, cost: float) -> Problem:
        return Problem(self.nuisances, self.splits, cost)

    def predict(self, frame: pd.DataFrame, supplied: Any, notes: list[str]) -> Nuisances:
        if supplied is not None:
            unknown = None if "e" in supplied else np.full(len(frame), np.nan)
            return supplied_nuisances(supplied, frame, unknown)
        if self.predictor is None:
            raise InputError(
                "This study was fitted with supplied predictions, so it has no models for new "
                "units. Give their p0, p1, mu0 and mu1 to predict as `nuisances`."
            )
        return self.predictor.predict(self.coding.encode(frame, notes))

    def observed_policy(self, frame: pd.DataFrame, predicted: Nuisances) -> Array:
        """The propensity of new units."""
        propensity = predicted.e
        if np.isnan(propensity).any():
            if self.known_propensity is None or np.ndim(self.known_propensity):
                raise InputError(
                    "The benchmark is the propensity, which is not known for new units. Give it "
                    "to predict as `benchmark`."
                )
            propensity = probabilities(self.known_propensity, frame, "The propensity")
        return propensity.clip(self.clip, 1 - self.clip)
