"""Nuisance predictions for new rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from survivorpolicy.core.learners.design import Covariates, Design
from survivorpolicy.core.nuisance.crossfit import predict_mean
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.nuisance.training import Designs, ModelSet
from survivorpolicy.inputs.covariates.coding import Coding


@dataclass(frozen=True, eq=False)
class Predictor:
    """The fold models of every split, and no unit's data.

    `layouts` has the design for events, then any other for amounts. None stands for the user's
    own columns.
    """

    layouts: Sequence[Design | None]
    models: Sequence[ModelSet]

    def predict(self, coding: Coding, frame: pd.DataFrame, covariates: Covariates) -> Nuisances:
        """`e` is NaN where the propensity was known and so never modelled."""
        return predict_mean(self.models, lay_out(self.layouts, coding, frame, covariates))


def lay_out(
    layouts: Sequence[Design | None], coding: Coding, frame: pd.DataFrame, covariates: Covariates
) -> Designs:
    return Designs(
        *(layout(covariates.values) if layout else coding.own_columns(frame) for layout in layouts)
    )
