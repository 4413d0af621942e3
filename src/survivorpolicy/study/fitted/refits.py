"""What other parts of the sample would have taught, for judging a learned policy honestly.

Each is fitted on first use, so a study that only evaluates does not pay for them.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.bounds.scores import influence_scores
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.nuisance.folds import folds_by_arm
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.nuisance.training import ModelSet
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.core.policy.minimax import Problem, priority_scores
from survivorpolicy.core.policy.threshold import Priorities
from survivorpolicy.core.policy.tree_learning import TrainingSet, TreeLearner
from survivorpolicy.core.sample import Sample
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.fitted.fold_models import FoldModels, one_blas_thread
from survivorpolicy.study.fitted.options import FitOptions


class TrainingSets(NamedTuple):
    """For the whole sample, for each fold of each split by the other folds, and for the halves."""

    whole: TrainingSet
    folds: list[list[tuple[Mask, TrainingSet]]]
    halves: list[TrainingSet]


class Refits:
    def __init__(
        self,
        units: Units,
        sample: Sample,
        options: FitOptions,
        models: FoldModels | None,
        problem: Problem,
    ) -> None:
        self._units, self._sample, self._options = units, sample, options
        self._models, self._problem = models, problem
        self._priorities: dict[tuple[float, Assumption], list[Priorities]] = {}
        self._training_sets: dict[tuple[float, Assumption], TrainingSets] = {}

    def half_priorities(self, cost: float, assumption: Assumption) -> list[Priorities]:
        """Every unit's priority scores by each half's models. Empty if those cannot be fitted."""
        if (key := (cost, assumption)) not in self._priorities:
            predicted = (self._predict(models) for _, models in self._halves)
            self._priorities = {
                key: [priority_scores(each, cost, assumption) for each in predicted]
            }
        return self._priorities[key]

    @cached_property
    def trees(self) -> TreeLearner:
        return TreeLearner(self._units.covariates, self._sample.sampling)

    def training_sets(self, cost: float, assumption: Assumption) -> TrainingSets:
        if (key := (cost, assumption)) not in self._training_sets:
            self._training_sets = {key: self._gather(cost, assumption)}
        return self._training_sets[key]

    def _gather(self, cost: float, assumption: Assumption) -> TrainingSets:
        trees, size = self.trees, self._sample.treated.size

        def training_set(
            rows: Mask, models: ModelSet | None, scores: Array | None = None
        ) -> TrainingSet:
            nuisances = self._predict(models).clipped(self._options.clip)
            if scores is None:
                scores = np.asarray(influence_scores(self._sample, nuisances).lives.score)
            return trees.training_set(np.flatnonzero(rows), nuisances, scores, cost, assumption)

        def by_the_others(job: tuple[Mask, ModelSet | None]) -> tuple[Mask, TrainingSet]:
            return job[0], training_set(~job[0], job[1])

        everyone = np.ones(size, bool)
        whole = training_set(everyone, self._refit(everyone), self._problem.survival_gain)
        with one_blas_thread():
            folds = [parallel_map(by_the_others, jobs, size) for jobs in self._folds()]
            halves = parallel_map(lambda half: training_set(*half), self._halves, size)
        return TrainingSets(whole, folds, halves)

    def _folds(self) -> list[list[tuple[Mask, ModelSet | None]]]:
        """Each split's folds, with the models that never saw them."""
        if self._models is None:
            fold = self._partition(self._options.folds)
            return [[(fold == k, None) for k in np.unique(fold)]]
        # Without covariates the fold models are means of the whole sample.
        unseen = bool(self._units.covariates.levels)
        return [
            [
                (split.fold == k, models if unseen else self._refit(split.fold != k))
                for k, models in enumerate(split.models)
            ]
            for split in self._models.splits
        ]

    @cached_property
    def _halves(self) -> list[tuple[Mask, ModelSet | None]]:
        half = self._partition(2)
        try:
            return [(half == k, self._refit(half == k)) for k in (0, 1)]
        except InputError:
            return []

    def _partition(self, folds: int) -> Index:
        # A stream of its own leaves the cross-fitting's folds as they are.
        return folds_by_arm(self._sample, folds, np.random.default_rng([self._options.seed, 1]))

    def _refit(self, training: Mask) -> ModelSet | None:
        return self._models.refit(training) if self._models else None

    def _predict(self, models: ModelSet | None) -> Nuisances:
        return self._models.predict(models) if self._models else self._problem.nuisances
