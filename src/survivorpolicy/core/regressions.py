"""The `logistic` and `gam` learners."""

from collections.abc import Callable
from functools import partial

import numpy as np

from survivorpolicy.core.blocks import Blocks
from survivorpolicy.core.design import Design
from survivorpolicy.core.forms import Array
from survivorpolicy.core.least_squares import fit_linear
from survivorpolicy.core.models import UNCONVERGED, Linear, Task
from survivorpolicy.core.newton import Fits, fit_logistic
from survivorpolicy.core.penalty import WEAK_RIDGE, Penalty, make_penalty

# Too small to move a fit, but enough to choose among collinear columns.
_TIE_BREAKING_RIDGE = 1e-7
_SEPARATED_LOG_ODDS = 12
_RIDGED = "took a weak ridge penalty, for separation or too few events"


def solver(task: Task) -> Callable[[Blocks, Array, Array, Penalty], Fits]:
    return fit_linear if task.amount else fit_logistic


def fit_plain(task: Task) -> list[Linear]:
    """Maximum likelihood where the data bear it."""
    rows, training = _rows(task), task.weights > 0
    sizes = training.sum(axis=1)
    if not task.amount:
        events = (training & (task.y == 1)).sum(axis=1)
        sizes = np.minimum(events, sizes - events)
    models: dict[int, Linear] = {}
    if (tried := np.flatnonzero(sizes >= 2 * (rows.width - 1))).size:
        weights = task.weights if tried.size == sizes.size else task.weights[tried]
        fits = solver(task)(rows, task.y, weights, make_penalty(rows.width, _TIE_BREAKING_RIDGE))
        for k, beta, converged, reach in zip(tried.tolist(), *fits, strict=True):
            if converged and reach < _SEPARATED_LOG_ODDS:
                models[k] = Linear(beta, task.amount)
    if left := [k for k in range(sizes.size) if k not in models]:
        fits = solver(task)(rows, task.y, task.weights[left], make_penalty(rows.width, WEAK_RIDGE))
        for k, beta, converged, _ in zip(left, *fits, strict=True):
            models[k] = Linear(beta, task.amount, _RIDGED if converged else UNCONVERGED)
    return [models[k] for k in range(sizes.size)]


def fit_smooth(design: Design, task: Task) -> list[Linear]:
    penalty = make_penalty(design.width, WEAK_RIDGE, design.factors + design.curved)
    fits = solver(task)(_rows(task), task.y, task.weights, penalty)
    return [
        Linear(beta, task.amount, None if converged else UNCONVERGED)
        for beta, converged, _ in zip(*fits, strict=True)
    ]


def _rows(task: Task) -> Blocks:
    return Blocks(partial(task.design.take, axis=0), task.rows)
