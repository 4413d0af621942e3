"""Fitting every nuisance model on each of several training sets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.learners.external import LearnerFailed
from survivorpolicy.core.learners.models import External, Learner, Model, Task, predict_each
from survivorpolicy.core.nuisance.outcome_distribution import (
    Distribution,
    exact_distribution,
    fit_distribution,
)
from survivorpolicy.core.nuisance.predictions import Nuisances, from_named
from survivorpolicy.core.nuisance.tasks import check_predictions, could_not_fit, fit_tasks
from survivorpolicy.core.parallel import WORTH_THREADS, parallel_map
from survivorpolicy.core.sample import Sample, Scale

_DISTRIBUTION_ROWS = 50_000
# Up to this many columns, a small sample's models are quicker to fit in one batch.
_NARROW = 100
SURVIVAL = ("p0", "p1")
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
    """The learner of events, and that of amounts: None if the first serves both."""

    events: Learner
    amounts: Learner | None = None


@dataclass(frozen=True, eq=False)
class ModelSet:
    """The models that one training set gave. An amount has a spread for each arm."""

    models: Mapping[str, Model]
    distributions: Sequence[Distribution]
    scale: Scale

    def predict(self, designs: Designs, propensity: Array | None = None) -> Nuisances:
        """Return the predictions. A given `propensity` stands in for e; with neither, e is NaN."""
        names = [name for name in self.models if name != "e" or propensity is None]
        values = self._predict(names, designs)
        if propensity is not None:
            values["e"] = propensity
        elif "e" not in values:
            values["e"] = np.full(len(designs.events), np.nan)
        scale = self.scale
        if scale.kind == "binary" and (scale.worst, scale.best) != (0, 1):
            # An amount with two values is modelled as the chance of the better.
            for name in OUTCOMES:
                values[name] = scale.worst + scale.width * values[name]
        return with_distributions(values, self.distributions, scale)

    def _predict(self, names: Sequence[str], designs: Designs) -> dict[str, Array]:
        """Return each named model's predictions. Those of other libraries' are checked."""
        values = {}
        if designs.amounts is not None:
            values = {name: self.models[name].predict(designs.amounts) for name in OUTCOMES}
        rest = [name for name in names if name not in values]
        predicted = predict_each([self.models[name] for name in rest], designs.events)
        values.update(zip(rest, predicted, strict=True))
        for name, found in values.items():
            if isinstance(self.models[name], External):
                check_predictions(name, found, _is_amount(name, self.scale))
        return values


def with_distributions(
    values: Mapping[str, Array], distributions: Sequence[Distribution], scale: Scale
) -> Nuisances:
    """Return the nuisances, with each unit placed in control's and the treated's distributions."""
    if not distributions:
        return from_named(values, scale)
    control, treated = distributions
    spread0 = (control.locate(values["mu0"]),)
    spread1 = (treated.locate(values["mu1"]),)
    return from_named(values, scale, (spread0, spread1))


class Target(NamedTuple):
    """The units that a nuisance is fitted on, and what it predicts."""

    fitted_on: Mask
    observed: Array | Mask


def targets(sample: Sample) -> dict[str, Target]:
    """Return the target of each nuisance that this sample needs, by the nuisance's name."""
    everyone = np.ones_like(sample.treated)
    outcome: Array | Mask = sample.outcome
    if sample.scale.kind == "binary":
        outcome = sample.outcome == sample.scale.best
    in_each_arm = {
        "p": Target(sample.known, sample.survived),
        "mu": Target(sample.recorded, outcome),
    }
    if sample.unrecorded is not None:
        in_each_arm["r"] = Target(sample.survived, sample.recorded)
    if sample.unknown is not None and sample.time is None:
        in_each_arm["c"] = Target(everyone, sample.known)
    found = {"e": Target(everyone, sample.treated)}
    for name, (rows, observed) in in_each_arm.items():
        found[f"{name}0"] = Target(rows & ~sample.treated, observed)
        found[f"{name}1"] = Target(rows & sample.treated, observed)
    return found


def train(
    learners: Learners | None,
    designs: Designs,
    sample: Sample,
    trainings: Mask,
    model_propensity: bool = True,
    on_fit: Callable[[int], object] = lambda count: None,
    earlier: Sequence[ModelSet] = (),
) -> list[ModelSet]:
    """Return a set of models for each training set. Without `learners`, they are plain means.

    Args:
        trainings: Training sets by units: whether the unit is in the set.
        on_fit: Is told how many more models have been fitted.
        earlier: Models from other training sets, from which a learner may start.
    """
    trainer = _Trainer(learners, designs, sample, trainings, earlier)
    names = [name for name in trainer.targets if name != "e" or model_propensity]

    def fit(batch: list[str]) -> dict[str, list[Model]]:
        found = trainer.fit(batch)
        on_fit(len(batch) * len(trainings))
        return found

    rows_for_threads = sample.treated.size if trainer.thread_safe else 0
    by_name = {}
    for found in parallel_map(fit, trainer.batches(names), rows_for_threads):
        by_name.update(found)
    sets = []
    for k, training in enumerate(trainings):
        models = {name: by_name[name][k] for name in names}
        sets.append(ModelSet(models, trainer.distributions(models, training), sample.scale))
    return sets


class _Trainer:
    """Fits the nuisances of one sample, on each of its training sets."""

    def __init__(
        self,
        learners: Learners | None,
        designs: Designs,
        sample: Sample,
        trainings: Mask,
        earlier: Sequence[ModelSet],
    ) -> None:
        self._learners = learners
        self._designs = designs
        self._sample = sample
        self._trainings = trainings
        self._earlier = earlier
        self._in_some_training = trainings.any(axis=0)
        self._arms_together = learners is not None and learners.events.fit_arms is not None
        self.targets = targets(sample)
        self.thread_safe = all(learner.thread_safe for learner in learners or () if learner)

    def batches(self, names: Sequence[str]) -> list[list[str]]:
        """Return the names in order, in the groups that are to be fitted at once."""
        sample = self._sample
        small = sample.treated.size < WORTH_THREADS and self._designs.events.shape[1] <= _NARROW
        if self._arms_together:
            # One model serves both arms: p0 with p1, and so on.
            groups = groupby(names, lambda name: name.rstrip("01"))
            return [list(group) for _, group in groups]
        if small and self.thread_safe:
            # Small fits of one kind, events or amounts, share their overhead.
            kinds = groupby(names, lambda name: _is_amount(name, sample.scale))
            return [list(group) for _, group in kinds]
        return [[name] for name in names]

    def fit(self, batch: list[str]) -> dict[str, list[Model]]:
        """Return each training set's model of each nuisance in the batch."""
        amount = _is_amount(batch[0], self._sample.scale)
        learner, design = self._learner_and_design(amount)
        if self._arms_together:
            tasks = [self._task(batch, design, amount)]
        else:
            tasks = [self._task([name], design, amount) for name in batch]
        try:
            models = fit_tasks(learner, tasks)
        except LearnerFailed as error:
            raise could_not_fit(batch[0], error) from error.__cause__
        return dict(zip(batch, models, strict=True))

    def distributions(self, models: Mapping[str, Model], training: Mask) -> list[Distribution]:
        """Return how each arm's outcomes spread around their model, or none if they are binary."""
        if self._sample.scale.kind == "binary":
            return []
        found = []
        for name in OUTCOMES:
            rows = np.flatnonzero(self.targets[name].fitted_on & training)
            found.append(self._distribution(models[name], rows))
        return found

    def _distribution(self, model: Model, rows: Index) -> Distribution:
        learner, design = self._learner_and_design(amount=True)
        if learner is None:
            return distribution_around(None, self._sample, rows)
        if isinstance(model, External) and model.unseen is not None:
            return distribution_around(model.unseen, self._sample, rows)
        rows = rows[:: 1 + rows.size // _DISTRIBUTION_ROWS]
        return distribution_around(model.predict(design.take(rows, axis=0)), self._sample, rows)

    def _learner_and_design(self, amount: bool) -> tuple[Learner | None, Any]:
        if self._learners is None:
            return None, self._designs.events
        if amount and self._learners.amounts is not None:
            return self._learners.amounts, self._designs.amounts
        return self._learners.events, self._designs.events

    def _task(self, names: Sequence[str], design: Any, amount: bool) -> Task:
        """Return the regressions for one nuisance, or for its two arms' names together."""
        sample = self._sample
        fitted_on = np.any([self.targets[name].fitted_on for name in names], axis=0)
        rows = np.flatnonzero(fitted_on & self._in_some_training)
        weights = self._trainings.take(rows, axis=1) * model_weights(sample, rows)
        if names[0] in SURVIVAL and sample.censoring is not None:
            # The known stand for the censored, and are scaled to their effective number.
            inverse = sample.censoring.weight[rows]
            weights *= inverse * (inverse.sum() / (inverse @ inverse))
        y = self.targets[names[0]].observed[rows].astype(float)
        treated = sample.treated[rows] if len(names) == 2 else None
        earlier = [fitted.models[names[0]] for fitted in self._earlier]
        return Task(design, rows, y, weights, amount, treated, earlier)


def _is_amount(name: str, scale: Scale) -> bool:
    return name in OUTCOMES and scale.kind != "binary"


def distribution_around(predicted: Array | None, sample: Sample, rows: Index) -> Distribution:
    """Return how the outcomes in `rows` spread around their `predicted` means.

    None stands for one mean for all of them.
    """
    outcome = sample.outcome[rows]
    weights = model_weights(sample, rows)
    if predicted is None:
        return exact_distribution(outcome, weights)
    return fit_distribution(predicted, outcome, weights, ordinal=sample.scale.kind == "ordinal")


def model_weights(sample: Sample, rows: Index) -> Array:
    """Return the rows' weights, scaled so that the whole sample's sum to its effective size.

    That size is what a penalty should be weighed against.
    """
    weights = sample.sampling.weights
    if weights is None:
        return np.ones(rows.size)
    return weights[rows] / np.mean(weights**2)
