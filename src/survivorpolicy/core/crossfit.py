"""Out-of-fold predictions of e, p0, p1, mu0 and mu1."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.learners import Learner, Model
from survivorpolicy.core.scores import Array, Mask, Nuisances, Sample

DEFAULT_CLIP = 0.01


@dataclass(frozen=True)
class CrossFit:
    """One split's out-of-fold predictions, with the propensity unclipped, and its fold models."""

    predictions: Nuisances
    models: dict[str, list[Model]]

    def predict(self, design: Array, propensity: Array | None = None) -> Nuisances:
        """The mean of the fold models. A given `propensity` stands in for the model of e."""
        means = {} if propensity is None else {"e": propensity}
        for name in self.models.keys() - means.keys():
            folds = [_predict(model, name, design) for model in self.models[name]]
            means[name] = np.mean(folds, axis=0)
        return Nuisances(**means)

    def notes(self) -> Counter[tuple[str, str]]:
        """How many folds of each nuisance carry each note."""
        return Counter(
            (name, model.note)
            for name, models in self.models.items()
            for model in models
            if model.note
        )


def targets(sample: Sample) -> dict[str, tuple[Mask, Mask]]:
    """For each nuisance, the units it is fitted on and the event it predicts."""
    treated, survived, succeeded = sample
    return {
        "e": (np.ones_like(treated), treated),
        "p0": (~treated, survived),
        "p1": (treated, survived),
        "mu0": (~treated & survived, succeeded),
        "mu1": (treated & survived, succeeded),
    }


def check_cells(sample: Sample, folds: int) -> None:
    counts = {name: int(rows.sum()) for name, (rows, _) in targets(sample).items()}
    if min(counts["mu0"], counts["mu1"]) < folds:
        raise InputError(
            f"The sample is too small: of {counts['e']} units, {counts['p1']} were treated "
            f"({counts['mu1']} survivors) and {counts['p0']} were controls ({counts['mu0']} "
            f"survivors). Each arm needs at least {folds}: a survivor for each fold. Check how "
            "treatment and survival are coded, or use more data or fewer folds."
        )


def stratified_folds(sample: Sample, folds: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Deal the units out cell by cell, so folds match in treatment, survival and outcome."""
    cell = 3 * sample.treated + sample.survived + sample.succeeded
    shuffled = rng.permutation(cell.size)
    fold = np.empty(cell.size, dtype=np.int64)
    fold[shuffled[np.argsort(cell[shuffled], kind="stable")]] = np.arange(cell.size) % folds
    return fold


def cross_fit(
    learner: Learner,
    design: Array,
    sample: Sample,
    fold: NDArray[np.int64],
    propensity: Array | None = None,
    on_fit: Callable[[], object] = lambda: None,
) -> CrossFit:
    """Fit every nuisance, or all but e when `propensity` is known."""
    predictions = {} if propensity is None else {"e": propensity}
    models: dict[str, list[Model]] = {}
    for name, (rows, event) in targets(sample).items():
        if name in predictions:
            continue
        predictions[name], models[name] = np.empty(fold.size), []
        for k in range(fold.max() + 1):
            held_out = fold == k
            # A plain mean cannot overfit, and splitting it would tell identical units apart.
            training = rows & ~held_out if design.shape[1] else rows
            model = _fit(learner, name, design[training], event[training])
            predictions[name][held_out] = _predict(model, name, design[held_out])
            models[name].append(model)
            on_fit()
    return CrossFit(Nuisances(**predictions), models)


def clip_propensity(nuisances: Nuisances, clip: float = DEFAULT_CLIP) -> Nuisances:
    return nuisances._replace(e=nuisances.e.clip(clip, 1 - clip))


def count_clipped(propensity: Array, clip: float = DEFAULT_CLIP) -> int:
    return int(np.sum((propensity < clip) | (propensity > 1 - clip)))


def _fit(learner: Learner, name: str, design: Array, event: Mask) -> Model:
    if design.shape[1] == 0 or event.all() or not event.any():
        return Model(partial(_constant, float(event.mean())))
    try:
        return learner.fit(design, event)
    except ValueError as error:
        raise InputError(
            f"The learner could not fit {name} on {event.size} units with {event.sum()} events: "
            f"{error}. Try the logistic learner, or fewer covariates."
        ) from error


def _constant(probability: float, design: Array) -> Array:
    return np.full(len(design), probability)


def _predict(model: Model, name: str, design: Array) -> Array:
    probabilities = model.predict(design)
    if not (probabilities.min() >= 0 and probabilities.max() <= 1):
        raise InputError(
            f"The learner's predictions of {name} are not all probabilities. Check the covariates "
            "for extreme values, or use another learner."
        )
    return probabilities
