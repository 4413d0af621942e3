"""Cross-fitting on a table, and the further fits that learning asks for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.learners.choice import make_learner, own_estimators
from survivorpolicy.core.learners.design import HELD_CURVES, Covariates, Design
from survivorpolicy.core.learners.external import LearnerFailed, selects_columns
from survivorpolicy.core.learners.models import Learner
from survivorpolicy.core.learners.splines import N_SPLINES
from survivorpolicy.core.nuisance.crossfit import CrossFit, cross_fit, predict_mean
from survivorpolicy.core.nuisance.folds import folds_by_arm, stratified_folds
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.nuisance.training import Designs, Learners, ModelSet, targets, train
from survivorpolicy.core.sample import Sample
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.limits import check_model
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.fitted.options import FitOptions

_CURVE_COLUMNS = {"gam": N_SPLINES - 2, "joint": HELD_CURVES, "pygam": 19}


class FoldModels:
    def __init__(
        self, units: Units, sample: Sample, propensity: Array | None, options: FitOptions
    ) -> None:
        self._units, self._sample, self._options = units, sample, options
        self._propensity = propensity
        self._chosen = _learner_for_each_kind(options.learner, sample)
        own = [not isinstance(learner, str) for learner in self._chosen]
        by_name = [selects_columns(learner) for learner in self._chosen]
        try:
            self.splits = self._cross_fit(by_name)
        except LearnerFailed as error:
            if own == by_name:
                raise
            # It may need the user's own columns in a way that cannot be seen from outside.
            try:
                self.splits = self._cross_fit(own)
            except LearnerFailed:
                raise error from error.__cause__
        self.predictor = Predictor(self._layouts, [m for s in self.splits for m in s.models])

    def predict(self, models: ModelSet | None = None) -> Nuisances:
        """For the sample itself, by these models or else the mean of the fold models."""
        chosen = [models] if models else self.predictor.models
        with one_blas_thread():
            return predict_mean(chosen, self._designs, self._propensity)

    def refit(self, training: Mask) -> ModelSet:
        unknown = self._propensity is None
        with one_blas_thread():
            return train(self._learners, self._designs, self._sample, training[None], unknown)[0]

    def release_design(self) -> None:
        """It is the largest thing that a study holds, and is laid out again if needed."""
        vars(self).pop("_designs", None)

    @cached_property
    def _designs(self) -> Designs:
        units = self._units
        return lay_out(self._layouts, units.coding, units.frame, units.covariates)

    def notes(self) -> Iterator[str]:
        counts = sum((split.notes() for split in self.splits), Counter())
        for note in sorted({note for _, note in counts}):
            models = [
                f"{name} in {count} of {len(self.predictor.models)} folds"
                for (name, other), count in counts.items()
                if other == note
            ]
            yield f"Some models {note}: {', '.join(models)}."
        if len(self._chosen) == 2 and "gam" in self._chosen and self._learners:
            rest = "treatment and survival" if self._chosen[0] == "gam" else "the outcome's amount"
            yield (
                f"The gam learner modelled {rest}. To model both probabilities and amounts "
                "yourself, give `learner` a pair (classifier, regressor)."
            )

    def _cross_fit(self, own_columns: list[bool]) -> list[CrossFit]:
        units, sample, options = self._units, self._sample, self._options
        rng = np.random.default_rng(options.seed)
        models = (
            options.repeats
            * options.folds
            * (len(targets(sample)) - (self._propensity is not None))
        )
        bar = tqdm(
            total=models,
            desc="Fitting",
            unit="model",
            delay=2,
            mininterval=1,
            disable=not options.progress,
        )
        with bar, one_blas_thread():
            self._learners: Learners | None = None
            self._layouts: list[Design | None] = [Design([])]
            if units.covariates.levels:
                learners = list(map(self._learner, self._chosen, own_columns))
                self._learners, self._layouts = Learners(*learners), [k.design for k in learners]
            self.release_design()
            by_arm = self._learners and self._learners.events.folds_by_arm
            split = folds_by_arm if by_arm else stratified_folds
            return [
                cross_fit(self._learners, self._designs, sample, fold, self._propensity, bar.update)
                for fold in (split(sample, options.folds, rng) for _ in range(options.repeats))
            ]

    def _learner(self, learner: Any, own_columns: bool) -> Learner:
        covariates = self._units.covariates
        columns = sum(count if count > 2 else 1 for count in covariates.levels)
        if isinstance(learner, str) and learner in _CURVE_COLUMNS:
            columns += _CURVE_COLUMNS[learner] * len(covariates.continuous())
        check_model(len(covariates.values), columns)
        made = make_learner(learner, covariates, self._options.seed)
        return made._replace(design=None) if own_columns else made


def one_blas_thread() -> Any:
    """BLAS threads gain little on matrices this narrow, and stall badly on a busy machine."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _learner_for_each_kind(learner: Any, sample: Sample) -> list[Any]:
    """One for everything, or one for events and one for amounts."""
    if isinstance(learner, str):
        return [learner]
    chosen = ["gam" if estimator is None else estimator for estimator in own_estimators(learner)]
    return chosen[:1] if sample.scale.kind == "binary" else chosen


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
