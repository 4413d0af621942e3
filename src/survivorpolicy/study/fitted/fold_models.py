"""Cross-fitting on a table, and the further fits that learning asks for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.learners.choice import make_learner, own_estimators
from survivorpolicy.core.learners.design import HELD_CURVES, Covariates, Design
from survivorpolicy.core.learners.external import LearnerFailed, selects_columns
from survivorpolicy.core.learners.models import Learner
from survivorpolicy.core.learners.splines import N_SPLINES
from survivorpolicy.core.nuisance.censoring_model import NAME, CensoringFit, fit_censoring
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
    """`sample` is the one that was given, with its censoring fitted."""

    def __init__(
        self, units: Units, sample: Sample, propensity: Array | None, options: FitOptions
    ) -> None:
        self._units, self.sample, self._options = units, sample, options
        self._propensity = propensity
        self._censoring: CensoringFit | None = None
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
            return train(self._learners, self._designs, self.sample, training[None], unknown)[0]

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
        if self._censoring:
            yield from _censoring_notes(self._censoring)
        if len(self._chosen) == 2 and "gam" in self._chosen and self._learners:
            rest = "treatment and survival" if self._chosen[0] == "gam" else "the outcome's amount"
            yield (
                f"The gam learner modelled {rest}. To model both probabilities and amounts "
                "yourself, give `learner` a pair (classifier, regressor)."
            )

    def _cross_fit(self, own_columns: list[bool]) -> list[CrossFit]:
        units, sample, options = self._units, self.sample, self._options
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
                chosen = zip(self._chosen, own_columns, strict=True)
                learners = [_learner(units, options, *each) for each in chosen]
                self._learners, self._layouts = Learners(*learners), [k.design for k in learners]
            self.release_design()
            events = self._learners.events if self._learners else None
            splits = _splits(events, sample, options)
            if sample.time is not None:
                count, design = len(units.covariates.levels), self._designs.events
                self._censoring = fit_censoring(events, design, count, sample, splits, options.clip)
                self.sample = sample = replace(sample, censoring=self._censoring.censoring)
            return [
                cross_fit(self._learners, self._designs, sample, fold, self._propensity, bar.update)
                for fold in splits
            ]


def with_censoring(units: Units, sample: Sample, options: FitOptions, notes: list[str]) -> Sample:
    """For supplied predictions, which leave only the censoring to be modelled."""
    learner, design, count = None, None, len(units.covariates.levels)
    with one_blas_thread():
        if count:
            chosen = _learner_for_each_kind(options.learner, sample)[0]
            learner = _learner(units, options, chosen, selects_columns(chosen))
            design = lay_out([learner.design], units.coding, units.frame, units.covariates).events
        splits = _splits(learner, sample, options)
        found = fit_censoring(learner, design, count, sample, splits, options.clip)
    how = "by `learner`, from the arm and the covariates" if count else "from the arm alone"
    notes += [f"The supplied predictions say nothing of censoring, which was modelled {how}."]
    notes += _censoring_notes(found)
    return replace(sample, censoring=found.censoring)


def _censoring_notes(found: CensoringFit) -> Iterator[str]:
    for note, count in sorted(found.notes.items()):
        yield f"Some models {note}: {NAME} in {count} of {found.fits} fits."


def _splits(learner: Learner | None, sample: Sample, options: FitOptions) -> list[Index]:
    rng = np.random.default_rng(options.seed)
    split = folds_by_arm if learner and learner.folds_by_arm else stratified_folds
    return [split(sample, options.folds, rng) for _ in range(options.repeats)]


def _learner(units: Units, options: FitOptions, learner: Any, own_columns: bool) -> Learner:
    covariates = units.covariates
    columns = sum(count if count > 2 else 1 for count in covariates.levels)
    if isinstance(learner, str) and learner in _CURVE_COLUMNS:
        columns += _CURVE_COLUMNS[learner] * len(covariates.continuous())
    check_model(len(covariates.values), columns)
    made = make_learner(learner, covariates, options.seed)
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
