"""Cross-fitting on a table, and nuisance predictions for new rows."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from survivorpolicy.core.crossfit import cross_fit, stratified_folds
from survivorpolicy.core.design import N_SPLINES, Covariates
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.learners import make_learner
from survivorpolicy.core.scores import Array, Nuisances, Sample, mean_nuisances
from survivorpolicy.inputs.limits import check_model
from survivorpolicy.inputs.probabilities import probabilities


class Predictor:
    """The fold models of every split."""

    def __init__(
        self,
        covariates: Covariates,
        sample: Sample,
        propensity: Array | None,
        learner: Any,
        folds: int,
        repeats: int,
        seed: int,
        progress: bool,
    ) -> None:
        columns = sum(count if count > 2 else 1 for count in covariates.levels)
        rows = len(covariates.values)
        check_model(rows, columns)
        if learner in ("gam", "pygam"):
            splines = N_SPLINES - 2 if learner == "gam" else 19
            check_model(rows, columns + splines * len(covariates.continuous()))
        self._learner = make_learner(learner, covariates, seed)
        design = self._learner.design(covariates.values)
        rng = np.random.default_rng(seed)
        total = repeats * folds * (5 if propensity is None else 4)
        bar = tqdm(
            total=total, desc="Fitting", unit="model", delay=2, mininterval=1, disable=not progress
        )
        # BLAS threads gain little on matrices this narrow, and stall badly on a busy machine.
        with bar, threadpool_limits(1, user_api="blas"):
            self._fits = [
                cross_fit(self._learner, design, sample, fold, propensity, bar.update)
                for fold in (stratified_folds(sample, folds, rng) for _ in range(repeats))
            ]
        self._models_each = folds * repeats

    @property
    def splits(self) -> list[Nuisances]:
        return [fit.predictions for fit in self._fits]

    def predict(self, covariates: Covariates) -> Nuisances:
        """`e` is NaN where the propensity was known and so never modelled."""
        design = self._learner.design(covariates.values)
        unknown = None if "e" in self._fits[0].models else np.full(len(design), np.nan)
        return mean_nuisances([fit.predict(design, unknown) for fit in self._fits])

    def notes(self) -> Iterator[str]:
        counts = sum((fit.notes() for fit in self._fits), Counter())
        for note in sorted({note for _, note in counts}):
            models = [
                f"{name} in {count} of {self._models_each} folds"
                for (name, other), count in counts.items()
                if other == note
            ]
            yield f"Some models {note}: {', '.join(models)}."


def supplied_nuisances(table: Any, frame: pd.DataFrame, propensity: Array | None) -> Nuisances:
    needed = Nuisances._fields[propensity is not None :]
    if not isinstance(table, pd.DataFrame | dict) or any(name not in table for name in needed):
        raise InputError(f"nuisances must be a DataFrame with the columns {', '.join(needed)}.")
    values = {name: probabilities(table[name], frame, f"The prediction {name}") for name in needed}
    return Nuisances(**values) if propensity is None else Nuisances(e=propensity, **values)
