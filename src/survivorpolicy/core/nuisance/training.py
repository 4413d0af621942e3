"""Fitting every nuisance model on each of several training sets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.learners.external import LearnerFailed
from survivorpolicy.core.learners.models import (
    Constant,
    External,
    Learner,
    Model,
    Task,
    predict_each,
)
from survivorpolicy.core.nuisance.outcome_distribution import (
    Distribution,
    exact_distribution,
    fit_distribution,
)
from survivorpolicy.core.nuisance.predictions import Nuisances, from_named
from survivorpolicy.core.parallel import WORTH_THREADS, parallel_map
from survivorpolicy.core.sample import Sample, Scale

_DISTRIBUTION_ROWS = 50_000
_NARROW = 100
SURVIVAL, OUTCOMES = ("p0", "p1"), ("mu0", "mu1")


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
    distributions: Sequence[Distribution]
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
            if isinstance(self.models[name], External):
                check_predictions(name, found, bool(self.distributions) and name in OUTCOMES)
        if propensity is not None or "e" not in values:
            values["e"] = np.full(len(designs.events), np.nan) if propensity is None else propensity
        worst, best = self.scale.worst, self.scale.best
        if not self.distributions and (worst, best) != (0, 1):
            values.update({name: worst + (best - worst) * values[name] for name in OUTCOMES})
        return with_distributions(values, self.distributions, self.scale)


def with_distributions(
    values: Mapping[str, Array], distributions: Sequence[Distribution], scale: Scale
) -> Nuisances:
    if not distributions:
        return from_named(values, scale)
    control, treated = (
        distributions[0].locate(values["mu0"]),
        distributions[1].locate(values["mu1"]),
    )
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
    if sample.unknown is not None and sample.time is None:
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
    size, continuous = trainings.shape[1], sample.scale.kind != "binary"
    safe = learners is None or all(learner.thread_safe for learner in learners if learner)
    together = learners is not None and learners.events.fit_arms is not None
    small = safe and size < WORTH_THREADS and designs.events.shape[1] <= _NARROW
    in_some = trainings.any(axis=0)

    def job_of(name: str) -> object:
        """One joint model serves both arms. Small fits share their overhead in one batch."""
        if together:
            return name.rstrip("01")
        return continuous and name in OUTCOMES if small else name

    def task(names: Sequence[str], design: Any, amount: bool) -> Task:
        rows = np.flatnonzero(np.any([wanted[name][0] for name in names], axis=0) & in_some)
        weights = trainings.take(rows, axis=1) * model_weights(sample, rows)
        if names[0] in SURVIVAL and sample.censoring is not None:
            inverse = sample.censoring.weight[rows]
            weights *= inverse * (inverse.sum() / (inverse @ inverse))
        arms = sample.treated[rows] if len(names) == 2 else None
        return Task(design, rows, wanted[names[0]][1][rows].astype(float), weights, amount, arms)

    def work(names: list[str]) -> dict[str, list[Model]]:
        amount = continuous and names[0] in OUTCOMES
        learner, design = learners and learners.events, designs.events
        if amount and learners and learners.amounts:
            learner, design = learners.amounts, designs.amounts
        parts = [names] if together else [[name] for name in names]
        try:
            found = fit_tasks(learner, [task(part, design, amount) for part in parts])
        except LearnerFailed as error:
            raise LearnerFailed(
                f"The learner could not fit {names[0]} {error}. Correct it, or try the logistic "
                "learner."
            ) from error.__cause__
        on_fit(len(names) * len(trainings))
        return dict(zip(names, found, strict=True))

    jobs = [list(names) for _, names in groupby(wanted, job_of)]
    fitted = parallel_map(work, jobs, size * safe)
    sets, outcome_design = (
        [],
        learners and (designs.amounts if learners.amounts else designs.events),
    )
    for k, training in enumerate(trainings):
        models = {name: each[k] for found in fitted for name, each in found.items()}
        distributions = [
            _fit_distribution(
                models[name], outcome_design, sample, np.flatnonzero(wanted[name][0] & training)
            )
            for name in OUTCOMES
            if sample.scale.kind != "binary"
        ]
        sets.append(ModelSet(models, distributions, sample.scale))
    return sets


def distribution_around(predicted: Array | None, sample: Sample, rows: Index) -> Distribution:
    """Of the outcomes in `rows`. No `predicted` means stands for one mean for all."""
    outcome, weights = sample.outcome[rows], model_weights(sample, rows)
    if predicted is None:
        return exact_distribution(outcome, weights)
    return fit_distribution(predicted, outcome, weights, sample.scale.kind == "ordinal")


def _fit_distribution(model: Model, design: Any, sample: Sample, rows: Index) -> Distribution:
    if design is None:
        return distribution_around(None, sample, rows)
    if isinstance(model, External) and model.unseen is not None:
        return distribution_around(model.unseen, sample, rows)
    rows = rows[:: 1 + rows.size // _DISTRIBUTION_ROWS]
    return distribution_around(model.predict(design.take(rows, axis=0)), sample, rows)


def model_weights(sample: Sample, rows: Index) -> Array:
    """They sum to the effective sample size, which is what a penalty should be weighed against."""
    if (weights := sample.sampling.weights) is None:
        return np.ones(rows.size)
    return weights[rows] / np.mean(weights**2)


def fit_tasks(learner: Learner | None, tasks: Sequence[Task]) -> list[list[Model]]:
    """By task, or by arm for a task that has both, and then by training set.

    A training set in which all have the same value gets that value.
    """
    varied, asked = [], []
    for task in tasks:
        training, y = task.weights > 0, task.y
        differs = (training & (y != y[training.argmax(axis=1), None])).any(axis=1)
        varied.append(differs & (learner is not None))
        if varied[-1].any():
            asked.append(task if differs.all() else task._replace(weights=task.weights[differs]))
    if (treated := tasks[0].treated) is None:
        fits = iter(learner.fit(asked) if learner and asked else ())
        return [
            [
                next(fits) if on else _mean(task.y, w)
                for on, w in zip(some, task.weights, strict=True)
            ]
            for task, some in zip(tasks, varied, strict=True)
        ]
    pairs = iter(learner.fit_arms(asked[0]) if learner and learner.fit_arms and asked else ())
    each = [
        next(pairs) if on else [_mean(tasks[0].y, w * arm) for arm in (~treated, treated)]
        for on, w in zip(varied[0], tasks[0].weights, strict=True)
    ]
    return [list(arm) for arm in zip(*each, strict=True)]


def _mean(y: Array, weights: Array) -> Constant:
    return Constant(float((weights * y).sum() / weights.sum()))


def check_predictions(name: str, values: Array, amount: bool) -> None:
    if not (np.isfinite(values).all() if amount else values.min() >= 0 and values.max() <= 1):
        raise InputError(
            f"The learner's predictions of {name} are not all "
            f"{'finite' if amount else 'probabilities'}. Check the covariates for extreme values, "
            "or use another learner."
        )
