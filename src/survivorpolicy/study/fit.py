"""`fit`: from a DataFrame to a Study."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from survivorpolicy.core.crossfit import DEFAULT_CLIP
from survivorpolicy.inputs.roles import Level, Roles
from survivorpolicy.inputs.units import read_units
from survivorpolicy.notes import warn
from survivorpolicy.study.estimation import estimate
from survivorpolicy.study.options import FitOptions
from survivorpolicy.study.study import Study


def fit(
    frame: pd.DataFrame,
    treatment: Hashable,
    survival: Hashable,
    outcome: Hashable,
    covariates: Iterable[Hashable] | None = (),
    *,
    learner: Any = "gam",
    folds: int = 5,
    repeats: int = 1,
    seed: int = 0,
    propensity: Any = None,
    nuisances: pd.DataFrame | None = None,
    clip: float = DEFAULT_CLIP,
    treated: Level | None = None,
    survived: Level | None = None,
    success: Level | None = None,
    missing_outcome: str = "error",
    categorical: Iterable[Hashable] = (),
    progress: bool = True,
) -> Study:
    """Cross-fit the nuisance models that every evaluation and learned policy then shares.

    Args:
        frame: One row for each unit.
        treatment, survival, outcome: Column names. The outcome of those who died is ignored.
        covariates: Names of columns measured before treatment.
        learner: "logistic", "gam", "pygam", "boosting", or a scikit-learn classifier.
        folds, repeats, seed: The cross-fitting, and how often it is repeated with new folds.
        propensity: The probability of treatment where it is known: a number or a column.
        nuisances: Your own out-of-fold predictions, in columns e, p0, p1, mu0 and mu1.
        clip: Propensities are kept within [clip, 1 - clip].
        treated, survived, success: The level that marks each event, or a cut-off such as ">10".
            Not needed for 0/1, true/false or yes/no.
        missing_outcome: How a survivor without an outcome counts: "error", "failure", "success"
            or "died".
        categorical: Covariates whose numbers are codes rather than amounts.
        progress: Show a progress bar if fitting takes more than two seconds.

    Raises:
        InputError: The table or a setting cannot be used; the message says why.
    """
    options = FitOptions(learner, folds, repeats, seed, propensity, nuisances, clip, progress)
    roles = Roles(treatment, survival, outcome, treated, survived, success, missing_outcome)
    notes: list[str] = []
    fitted = estimate(read_units(frame, roles, covariates, categorical, notes), options, notes)
    warn(notes)
    return Study(fitted, notes)
