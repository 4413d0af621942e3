"""Fitting every nuisance model on each of several training sets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.borrowed import LearnerFailed
from survivorpolicy.core.cores import side_by_side
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.models import Borrowed, Constant, Learner, Model, Task, predict_each
from survivorpolicy.core.nuisances import Nuisances, from_named
from survivorpolicy.core.sample import Sample, Scale
from survivorpolicy.core.spread import Spread, exact_spread, fit_spread

_SPREAD_ROWS = 50_000
OUTCOMES = ("mu0", "mu1")


class Designs(NamedTuple):
    """The same units as the model of each event sees them, and as the model of an amount does."""

    events: Any
    amounts: Any = None

    def take(self, rows: Index) -> "Designs":
        events = self.events.take(rows, axis=0)
        if self.amounts is None:
            return Designs(events)
        return Designs(events, self.amounts.take(rows, axis=0))


class Learners(NamedTuple):
    """`amounts` is None if one learner serves both."""

    events: Learner
    amounts: Learner | None = None


@dataclass(frozen=True, eq=False)
class ModelSet:
    """The models that one training set gave. An amount has a spread for each arm."""

    models: Mapping[str, Model]
    spreads: Sequence[Spread]
    scale: Scale

    def predict(self, designs: Designs, propensity: Array | None = None) -> Nuisances:
        """A given `propensity` stands in for the model of e. With neither, e is NaN."""
        names = [name for name in self.models if name != "e" or propensity is None]
        apart = OUTCOMES if designs.amounts is not None else ()
        values = {name: self.models[name].predict(designs.amounts) for name in apart}
        names = [name for name in names if name not in apart]
        models = [self.models[name] for name in names]
        values.update(zip(names, predict_each(models, designs.events), strict=True))
        for name, found in values.items():
            if isinstance(self.models[name], Borrowed):
                _check_predictions(name, found, bool(self.spreads) and name in OUTCOMES)
        if propensity is not None or "e" not in values:
            values["e"] = np.full(len(designs.events), np.nan) if propensity is None else propensity
        worst, best = self.scale.worst, self.scale.best
        if not self.spreads and (worst, best) != (0, 1):
            values.update({name: worst + (best - worst) * values[name] for name in OUTCOMES})
        return with_spreads(values, self.spreads, self.scale)


def with_spreads(values: Mapping[str, Array], spreads: Sequence[Spread], scale: Scale) -> Nuisances:
    if not spreads:
        return from_named(values, scale)
    control, treated = spreads[0].locate(values["mu0"]), spreads[1].locate(values["mu1"])
    return from_named(values, scale, ((control,), (treated,)))


def targets(sample: Sample) -> dict[str, tuple[Mask, Array | Mask]]:
    """For each nuisance, the units that it is fitted on and what it predicts."""
    outcome = (
        sample.outcome == sample.scale.best if sample.scale.kind == "binary" else sample.outcome
    )
    everyone = np.ones_like(sample.treated)
    by_arm = {"p": (sample.known, sample.survived), "mu": (sample.recorded, outcome)}
    if sample.unrecorded is not None:
        by_arm["r"] = sample.survived, sample.recorded
    if sample.unknown is not None:
        by_arm["c"] = everyone, sample.known
    return {"e": (everyone, sample.treated)} | {
        f"{name}{z}": (rows & arm, target)
        for name, (rows, target) in by_arm.items()
        for z, arm in enumerate((~sample.treated, sample.treated))
    }


def train(
    learners: Learners | None,
    designs: Designs,
    sample: Sample,
    trainings: Mask,
    model_propensity: bool = True,
    on_fit: Callable[[int], object] = lambda count: None,
) -> list[ModelSet]:
    """A set of models for each row of `trainings`. Without `learners`, they are plain means."""
    wanted = targets(sample)
    if not model_propensity:
        del wanted["e"]
    together = learners is not None and learners.events.fit_arms is not None
    jobs = [list(names) for _, names in groupby(wanted, _without_arm if together else None)]

    def work(names: list[str]) -> dict[str, list[Model]]:
        amount = sample.scale.kind != "binary" and names[0] in OUTCOMES
        learner, design = learners and learners.events, designs.events
        if amount and learners and learners.amounts:
            learner, design = learners.amounts, designs.amounts
        members = np.any([wanted[name][0] for name in names], axis=0)
        rows = np.flatnonzero(members & trainings.any(axis=0))
        weights = trainings[:, rows] * _model_weights(sample, rows)
        arms = sample.treated[rows] if len(names) == 2 else None
        task = Task(design, rows, wanted[names[0]][1][rows].astype(float), weights, amount, arms)
        try:
            found = dict(zip(names, _fit(learner, task), strict=True))
        except LearnerFailed as error:
            raise LearnerFailed(
                f"The learner could not fit {names[0]} {error}. Correct it, or try the logistic "
                "learner."
            ) from error.__cause__
        on_fit(len(names) * len(trainings))
        return found

    safe = learners is None or all(learner.thread_safe for learner in learners if learner)
    fitted = side_by_side(work, jobs, trainings.shape[1] * safe)
    sets, outcome_design = (
        [],
        learners and (designs.amounts if learners.amounts else designs.events),
    )
    for k, training in enumerate(trainings):
        models = {name: each[k] for found in fitted for name, each in found.items()}
        spreads = [
            _spread(
                models[name], outcome_design, sample, np.flatnonzero(wanted[name][0] & training)
            )
            for name in OUTCOMES
            if sample.scale.kind != "binary"
        ]
        sets.append(ModelSet(models, spreads, sample.scale))
    return sets


def spread_around(predicted: Array | None, sample: Sample, rows: Index) -> Spread:
    """Of the outcomes in `rows`. No `predicted` means stands for one mean for all."""
    outcome, weights = sample.outcome[rows], _model_weights(sample, rows)
    if predicted is None:
        return exact_spread(outcome, weights)
    return fit_spread(predicted, outcome, weights, sample.scale.kind == "ordinal")


def _without_arm(name: str) -> str:
    return name.rstrip("01")


def _spread(model: Model, design: Any, sample: Sample, rows: Index) -> Spread:
    if design is None:
        return spread_around(None, sample, rows)
    if isinstance(model, Borrowed) and model.unseen is not None:
        return spread_around(model.unseen, sample, rows)
    rows = rows[:: 1 + rows.size // _SPREAD_ROWS]
    return spread_around(model.predict(design.take(rows, axis=0)), sample, rows)


def _model_weights(sample: Sample, rows: Index) -> Array:
    """They sum to the effective sample size, which is what a penalty should be weighed against."""
    if (weights := sample.sampling.weights) is None:
        return np.ones(rows.size)
    return weights[rows] / np.mean(weights**2)


def _fit(learner: Learner | None, task: Task) -> list[list[Model]]:
    """By arm, if the task has both, and then by training set."""
    arms = [None] if task.treated is None else [~task.treated, task.treated]
    models: list[list[Model]] = [[] for _ in arms]
    varied = []
    for k, weights in enumerate(task.weights):
        training = weights > 0
        if learner and np.ptp(task.y[training]) > 0:
            varied.append(k)
        for found, arm in zip(models, arms, strict=True):
            found.append(_mean(task.y, weights if arm is None else weights * arm))
    if learner is None or not varied:
        return models
    if len(varied) < len(task.weights):
        task = task._replace(weights=task.weights[varied])
    fits: Sequence[Sequence[Model]]
    if task.treated is not None and learner.fit_arms:
        fits = learner.fit_arms(task)
    else:
        fits = [[model] for model in learner.fit(task)]
    for k, by_arm in zip(varied, fits, strict=True):
        for found, model in zip(models, by_arm, strict=True):
            found[k] = model
    return models


def _mean(y: Array, weights: Array) -> Constant:
    return Constant(float((weights * y).sum() / weights.sum()))


def _check_predictions(name: str, values: Array, amount: bool) -> None:
    if not (np.isfinite(values).all() if amount else values.min() >= 0 and values.max() <= 1):
        raise InputError(
            f"The learner's predictions of {name} are not all "
            f"{'finite' if amount else 'probabilities'}. Check the covariates for extreme values, "
            "or use another learner."
        )
