"""The `logistic` and `gam` learners."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.learners.blocks import Blocks
from survivorpolicy.core.learners.design import Design
from survivorpolicy.core.learners.least_squares import fit_linear
from survivorpolicy.core.learners.models import UNCONVERGED, Linear, Model, Task
from survivorpolicy.core.learners.newton import Fits, Regressions, fit_logistic
from survivorpolicy.core.learners.penalty import WEAK_RIDGE, Penalty, make_penalty

# Too small to move a fit, but enough to choose among collinear columns.
_TIE_BREAKING_RIDGE = 1e-7
_SEPARATED_LOG_ODDS = 12
_RIDGED = "took a weak ridge penalty, for separation or too few events"


def solver(amount: bool) -> Callable[[Sequence[Regressions], Penalty], Fits]:
    """Return least squares for an amount, and logistic regression for an event."""
    return fit_linear if amount else fit_logistic


def fit_plain(tasks: Sequence[Task]) -> list[Linear]:
    """Return each training set's maximum-likelihood fit, or a weak ridge's if that fails."""
    # The optimum is found so closely that it does not matter where the search for it starts.
    groups = [_regressions(task, near=_mean_coefficients(task.earlier)) for task in tasks]
    amount = tasks[0].amount
    slopes = groups[0].rows.width - 1
    sizes = np.concatenate([_informative_rows(task) for task in tasks])
    models: dict[int, Linear] = {}

    large_enough = sizes >= 2 * slopes
    if large_enough.any():
        fits = _fit_some(groups, large_enough, amount, _TIE_BREAKING_RIDGE)
        for k, beta, converged, reach in zip(np.flatnonzero(large_enough), *fits, strict=True):
            if converged and reach < _SEPARATED_LOG_ODDS:
                models[int(k)] = Linear(beta, amount)

    if len(models) < sizes.size:
        left = np.array([k not in models for k in range(sizes.size)])
        fits = _fit_some(groups, left, amount, WEAK_RIDGE)
        for k, beta, converged, _ in zip(np.flatnonzero(left), *fits, strict=True):
            models[int(k)] = Linear(beta, amount, _RIDGED if converged else UNCONVERGED)
    return [models[k] for k in range(sizes.size)]


def _fit_some(groups: Sequence[Regressions], chosen: Mask, amount: bool, ridge: float) -> Fits:
    """Return the `chosen` fits, counting through the training sets of one group after another."""
    picked = []
    start = 0
    for group in groups:
        own = chosen[start : start + len(group.weights)]
        start += len(group.weights)
        if own.all():
            picked.append(group)
        elif own.any():
            picked.append(group._replace(weights=group.weights[own]))
    return solver(amount)(picked, make_penalty(groups[0].rows.width, ridge))


def fit_smooth(design: Design, tasks: Sequence[Task]) -> list[Linear]:
    """Return each training set's additive model, with its factors and curves shrunk by REML."""
    amount = tasks[0].amount
    penalty = make_penalty(design.width, WEAK_RIDGE, design.factors + design.curved)
    fits = solver(amount)([_regressions(task) for task in tasks], penalty)
    return [
        Linear(beta, amount, None if converged else UNCONVERGED)
        for beta, converged in zip(fits.coefficients, fits.converged, strict=True)
    ]


def _regressions(task: Task, near: Array | None = None) -> Regressions:
    rows = Blocks(partial(task.design.take, axis=0), task.rows)
    return Regressions(rows, task.y, task.weights, near)


def _mean_coefficients(models: Sequence[Model]) -> Array | None:
    """Return the mean over those of the models that are linear, or None if none is."""
    linear = [model.coefficients for model in models if isinstance(model, Linear)]
    return np.mean(linear, axis=0) if linear else None


def _informative_rows(task: Task) -> Index:
    """Return how many rows each training set has, or for an event how many of the rarer class."""
    training = task.weights > 0
    sizes = training.sum(axis=1)
    if task.amount:
        return sizes
    events = (training & (task.y == 1)).sum(axis=1)
    return np.minimum(events, sizes - events)
