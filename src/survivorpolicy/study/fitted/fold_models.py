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

from survivorpolicy.core.errors import InputError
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

# How many columns a learner adds for each continuous covariate.
_CURVE_COLUMNS = {"gam": N_SPLINES - 2, "joint": HELD_CURVES, "pygam": 19}


class FoldModels:
    """The nuisance models of every fold of every split, fitted when this is made.

    Attributes:
        sample: The one that was given, with its censoring fitted.
        splits: One cross-fit for each of the `repeats`.
        predictor: The models alone, for new units.
    """

    def __init__(
        self, units: Units, sample: Sample, propensity: Array | None, options: FitOptions
    ) -> None:
        self.sample = sample
        self._units = units
        self._options = options
        self._propensity = propensity
        self._chosen = _learner_for_each_kind(options.learner, sample)
        self._censoring: CensoringFit | None = None
        self._learners: Learners | None = None
        self._layouts: list[Design | None] = [Design([])]
        self.splits = self._cross_fit_on_columns_that_work()
        every_fold = [models for split in self.splits for models in split.models]
        self.predictor = Predictor(self._layouts, every_fold)

    def predict(self, models: ModelSet | None = None) -> Nuisances:
        """Return predictions for the sample by `models`, or else the mean of the fold models'."""
        chosen = [models] if models else self.predictor.models
        with one_blas_thread():
            return predict_mean(chosen, self._designs, self._propensity)

    def refit(self, training: Mask) -> ModelSet:
        """Return new models, fitted on the `training` rows alone."""
        with one_blas_thread():
            (models,) = train(
                self._learners,
                self._designs,
                self.sample,
                training[np.newaxis],
                model_propensity=self._propensity is None,
                earlier=self.predictor.models,
            )
        return models

    @property
    def thread_safe(self) -> bool:
        """Whether its learners bear being used from two threads. Another library's may not."""
        return all(learner.thread_safe for learner in self._learners or () if learner)

    def release_design(self) -> None:
        """Free the design: the largest thing that a study holds. It is laid out again if needed."""
        vars(self).pop("_designs", None)

    @cached_property
    def _designs(self) -> Designs:
        units = self._units
        return lay_out(self._layouts, units.coding, units.frame, units.covariates)

    def notes(self) -> Iterator[str]:
        """Yield a sentence for each way in which the fits departed from what was asked."""
        counts = sum((split.notes() for split in self.splits), Counter())
        folds = len(self.predictor.models)
        for note in sorted({note for _, note in counts}):
            models = [
                f"{name} in {count} of {folds} folds"
                for (name, other), count in counts.items()
                if other == note
            ]
            yield f"Some models {note}: {', '.join(models)}."
        if self._censoring:
            yield from _censoring_notes(self._censoring)
        if len(self._chosen) == 2 and "gam" in self._chosen and self._learners:
            for_events, _ = self._chosen
            rest = "treatment and survival" if for_events == "gam" else "the outcome's amount"
            yield (
                f"The gam learner modelled {rest}. To model both probabilities and amounts "
                "yourself, give `learner` a pair (classifier, regressor)."
            )

    def _cross_fit_on_columns_that_work(self) -> list[CrossFit]:
        """Return the cross-fits, giving a user's estimator their own columns if it needs them."""
        is_users = [not isinstance(learner, str) for learner in self._chosen]
        selects_by_name = [selects_columns(learner) for learner in self._chosen]
        try:
            return self._cross_fit(own_columns=selects_by_name)
        except LearnerFailed as error:
            if is_users == selects_by_name:
                raise
            # It may need the user's own columns in a way that cannot be seen from outside.
            try:
                return self._cross_fit(own_columns=is_users)
            except LearnerFailed:
                raise error from error.__cause__

    def _cross_fit(self, own_columns: list[bool]) -> list[CrossFit]:
        """Return a cross-fit for each split. `own_columns` has an entry for each learner."""
        with self._progress_bar() as bar, one_blas_thread():
            self._make_learners(own_columns)
            for_events = self._learners.events if self._learners else None
            splits = _splits(for_events, self.sample, self._options)
            if self.sample.time is not None:
                self._fit_censoring(for_events, splits)
            return [
                cross_fit(
                    self._learners, self._designs, self.sample, fold, self._propensity, bar.update
                )
                for fold in splits
            ]

    def _progress_bar(self) -> tqdm:
        options = self._options
        nuisances = len(targets(self.sample))
        if self._propensity is not None:
            nuisances -= 1
        return tqdm(
            total=options.repeats * options.folds * nuisances,
            desc="Fitting",
            unit="model",
            delay=2,
            mininterval=1,
            disable=not options.progress,
        )

    def _make_learners(self, own_columns: list[bool]) -> None:
        """Set the learners and their layouts. Without covariates there are no learners."""
        if self._units.covariates.levels:
            learners = [
                _learner(self._units, self._options, learner, own)
                for learner, own in zip(self._chosen, own_columns, strict=True)
            ]
            self._learners = Learners(*learners)
            self._layouts = [learner.design for learner in learners]
        self.release_design()

    def _fit_censoring(self, learner: Learner | None, splits: Sequence[Index]) -> None:
        covariates = len(self._units.covariates.levels)
        self._censoring = fit_censoring(
            learner, self._designs.events, covariates, self.sample, splits, self._options.clip
        )
        self.sample = replace(self.sample, censoring=self._censoring.censoring)


def with_censoring(units: Units, sample: Sample, options: FitOptions, notes: list[str]) -> Sample:
    """Return the sample with its censoring fitted, which supplied predictions leave to be done."""
    covariates = len(units.covariates.levels)
    learner = None
    design = None
    with one_blas_thread():
        if covariates:
            for_events = _learner_for_each_kind(options.learner, sample)[0]
            learner = _learner(units, options, for_events, selects_columns(for_events))
            design = lay_out([learner.design], units.coding, units.frame, units.covariates).events
        splits = _splits(learner, sample, options)
        found = fit_censoring(learner, design, covariates, sample, splits, options.clip)
    how = "by `learner`, from the arm and the covariates" if covariates else "from the arm alone"
    notes.append(f"The supplied predictions say nothing of censoring, which was modelled {how}.")
    notes.extend(_censoring_notes(found))
    return replace(sample, censoring=found.censoring)


def _censoring_notes(found: CensoringFit) -> Iterator[str]:
    for note, count in sorted(found.notes.items()):
        yield f"Some models {note}: {NAME} in {count} of {found.fits} fits."


def _splits(learner: Learner | None, sample: Sample, options: FitOptions) -> list[Index]:
    """Return each unit's fold, for each of the `repeats`."""
    rng = np.random.default_rng(options.seed)
    split = folds_by_arm if learner and learner.folds_by_arm else stratified_folds
    return [split(sample, options.folds, rng) for _ in range(options.repeats)]


def _learner(units: Units, options: FitOptions, learner: Any, own_columns: bool) -> Learner:
    """Return the learner for these covariates, having checked that its design fits in memory."""
    covariates = units.covariates
    columns = sum(count if count > 2 else 1 for count in covariates.levels)
    if isinstance(learner, str) and learner in _CURVE_COLUMNS:
        columns += _CURVE_COLUMNS[learner] * len(covariates.continuous())
    check_model(len(covariates.values), columns)
    made = make_learner(learner, covariates, options.seed)
    if own_columns:
        return made._replace(design=None)
    return made


def one_blas_thread() -> Any:
    """Return a context in which BLAS uses one thread.

    More gain little on matrices this narrow, and stall badly on a busy machine.
    """
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    try:
        return ThreadpoolController()
    except UnicodeEncodeError as error:
        raise InputError(
            f"{error.object} has letters that this locale lacks. Set PYTHONUTF8=1 in the "
            "environment, or use a UTF-8 locale."
        ) from None


def _learner_for_each_kind(learner: Any, sample: Sample) -> list[Any]:
    """Return one learner for everything, or one for events and then one for amounts."""
    if isinstance(learner, str):
        return [learner]
    classifier, regressor = own_estimators(learner)
    for_events = "gam" if classifier is None else classifier
    for_amounts = "gam" if regressor is None else regressor
    if sample.scale.kind == "binary":
        return [for_events]
    return [for_events, for_amounts]


@dataclass(frozen=True, eq=False)
class Predictor:
    """The fold models of every split, and no unit's data.

    `layouts` has the design for events, then any other for amounts. None stands for the user's
    own columns.
    """

    layouts: Sequence[Design | None]
    models: Sequence[ModelSet]

    def predict(self, coding: Coding, frame: pd.DataFrame, covariates: Covariates) -> Nuisances:
        """Return new units' predictions. `e` is NaN if it was known, and so never modelled."""
        return predict_mean(self.models, lay_out(self.layouts, coding, frame, covariates))


def lay_out(
    layouts: Sequence[Design | None], coding: Coding, frame: pd.DataFrame, covariates: Covariates
) -> Designs:
    """Return the units' columns as each of the `layouts` has them."""
    designs = []
    for layout in layouts:
        if layout is None:
            designs.append(coding.own_columns(frame))
        else:
            designs.append(layout(covariates.values))
    return Designs(*designs)
