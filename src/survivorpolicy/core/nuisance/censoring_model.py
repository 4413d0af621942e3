"""Each unit's chance of staying uncensored, given its arm and covariates, out of fold."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.censoring import (
    ArmFollowUp,
    ArmModel,
    Censoring,
    Interval,
    censoring_from,
    follow_up_by_arm,
)
from survivorpolicy.core.forms import Array, Index
from survivorpolicy.core.learners.external import LearnerFailed
from survivorpolicy.core.learners.models import Learner, Task
from survivorpolicy.core.nuisance.training import check_predictions, fit_tasks, model_weights
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.core.sample import Sample

NAME = "censoring"
# So few cannot show whom censoring takes, and their arm's curve serves for everyone.
FEWEST_MODELLED = 10
_MOST_INTERVALS = 3
_CENSORED_PER_INTERVAL, _CENSORED_PER_COVARIATE = 50, 10
_BLOCK_ROWS = 20_000


class CensoringFit(NamedTuple):
    """`notes` counts the fits that carry each note, out of `fits`."""

    censoring: Censoring
    notes: Counter[str]
    fits: int


def fit_censoring(
    learner: Learner | None,
    design: Any,
    covariates: int,
    sample: Sample,
    splits: Sequence[Index],
    clip: float,
) -> CensoringFit:
    """Predictions are averaged over the `splits`. Without a `learner` they are Kaplan-Meier's."""
    assert sample.time is not None
    needed = max(_CENSORED_PER_INTERVAL, _CENSORED_PER_COVARIATE * covariates)
    notes: list[str | None] = []

    def stays(job: tuple[ArmFollowUp, Interval]) -> Array:
        arm, interval = job
        if learner is None or arm.censored.sum() < FEWEST_MODELLED:
            return np.full(arm.rows.size, interval.stay)
        each = [_out_of_fold(learner, design, sample, *job, fold, notes) for fold in splits]
        return np.mean(each, axis=0)

    models = []
    arms = follow_up_by_arm(
        sample.time, sample.treated, sample.survived, ~sample.known, sample.sampling.weights
    )
    for arm in arms:
        intervals = arm.intervals(int(np.clip(arm.censored.sum() // needed, 1, _MOST_INTERVALS)))
        size = arm.rows.size * bool(learner and learner.thread_safe)
        found = parallel_map(stays, [(arm, interval) for interval in intervals], size)
        models.append(ArmModel(arm, intervals, found))
    censoring = censoring_from(models, sample.survived, clip)
    return CensoringFit(censoring, Counter(filter(None, notes)), len(notes))


def _out_of_fold(
    learner: Learner,
    design: Any,
    sample: Sample,
    arm: ArmFollowUp,
    interval: Interval,
    fold: Index,
    notes: list[str | None],
) -> Array:
    """The actuarial method: one who dies in the interval counts for the part that they lived."""
    passed, folds = arm.curves.passed, np.arange(fold.max() + 1)
    lived = interval.progress[passed]
    lost = arm.censored & (lived > 0) & (interval.progress[passed - 1] < 1)
    exposed = lived > 0
    rows = arm.rows[exposed]
    weights = model_weights(sample, rows) * np.where(lost, 1, lived)[exposed]
    trainings = fold[rows] != folds[:, None]
    # A fold that holds all who are left has nobody else to learn from.
    trainings[~trainings.any(axis=1)] = True
    task = Task(design, rows, 1.0 - lost[exposed], trainings * weights, amount=False)
    try:
        (models,) = fit_tasks(learner, [task])
    except LearnerFailed as error:
        raise LearnerFailed(
            f"The learner could not fit {NAME} {error}. Correct it, or try the logistic learner."
        ) from error.__cause__
    notes.extend(model.note for model in models)
    predicted, own = np.empty(arm.rows.size), fold[arm.rows]
    for k, model in enumerate(models):
        held_out = np.flatnonzero(own == k)
        for start in range(0, held_out.size, _BLOCK_ROWS):
            block = held_out[start : start + _BLOCK_ROWS]
            predicted[block] = model.predict(design.take(arm.rows[block], axis=0))
    check_predictions(NAME, predicted, amount=False)
    departure = predicted - interval.stay
    return interval.stay + departure * _borne_out(
        departure[exposed], task.y - interval.stay, weights
    )


def _borne_out(predicted: Array, observed: Array, weights: Array) -> float:
    """How much of the predictions' departure from the arm's curve to keep, by least squares.

    Censoring is often by the calendar alone. A model of it is then noise, which weights magnify.
    """
    size = float(weights @ predicted**2)
    return float(np.clip(weights @ (predicted * observed) / size, 0, 1)) if size else 0.0
