"""Out-of-fold predictions of the nuisances."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index
from survivorpolicy.core.nuisance.outcome_distribution import interleave
from survivorpolicy.core.nuisance.predictions import Nuisances, from_named, mean_nuisances
from survivorpolicy.core.nuisance.training import Designs, Learners, ModelSet, train
from survivorpolicy.core.sample import Sample


class CrossFit(NamedTuple):
    """One split: each unit's fold, each fold's models, and their unclipped predictions of it."""

    fold: Index
    models: Sequence[ModelSet]
    predictions: Nuisances

    def notes(self) -> Counter[tuple[str, str]]:
        """How many folds of each nuisance carry each note."""
        return Counter(
            (name, model.note)
            for models in self.models
            for name, model in models.models.items()
            if model.note
        )


def cross_fit(
    learners: Learners | None,
    designs: Designs,
    sample: Sample,
    fold: Index,
    propensity: Array | None = None,
    on_fit: Callable[[int], object] = lambda count: None,
) -> CrossFit:
    """Fit every nuisance, or all but e when `propensity` is known."""
    trainings = fold != np.arange(fold.max() + 1)[:, None]
    # A plain mean cannot overfit, and splitting it would tell identical units apart.
    used = trainings if learners else np.ones_like(trainings)
    models = train(learners, designs, sample, used, propensity is None, on_fit)
    held_out = [np.flatnonzero(~training) for training in trainings]
    parts = [
        fitted.predict(designs.take(rows), None if propensity is None else propensity[rows])
        for fitted, rows in zip(models, held_out, strict=True)
    ]
    values = {name: np.empty(fold.size) for name in parts[0].named()}
    for part, rows in zip(parts, held_out, strict=True):
        for name, predicted in values.items():
            predicted[rows] = getattr(part, name)
    control, treated = (
        (interleave([part.distributions[z][0] for part in parts], held_out),)
        if distributions
        else ()
        for z, distributions in enumerate(parts[0].distributions)
    )
    return CrossFit(fold, models, from_named(values, sample.scale, (control, treated)))


def predict_mean(
    models: Sequence[ModelSet], designs: Designs, propensity: Array | None = None
) -> Nuisances:
    """What a new unit gets: the mean of the fold models' predictions."""
    return mean_nuisances([fitted.predict(designs, propensity) for fitted in models])
