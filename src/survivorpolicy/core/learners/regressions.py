"""The `logistic` and `gam` learners."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from survivorpolicy.core.forms import Index, Mask
from survivorpolicy.core.learners.blocks import Blocks
from survivorpolicy.core.learners.design import Design
from survivorpolicy.core.learners.least_squares import fit_linear
from survivorpolicy.core.learners.models import UNCONVERGED, Linear, Task
from survivorpolicy.core.learners.newton import Fits, Regressions, fit_logistic
from survivorpolicy.core.learners.penalty import WEAK_RIDGE, Penalty, make_penalty

# Too small to move a fit, but enough to choose among collinear columns.
_TIE_BREAKING_RIDGE = 1e-7
_SEPARATED_LOG_ODDS = 12
_RIDGED = "took a weak ridge penalty, for separation or too few events"


def solver(amount: bool) -> Callable[[Sequence[Regressions], Penalty], Fits]:
    return fit_linear if amount else fit_logistic


def fit_plain(tasks: Sequence[Task]) -> list[Linear]:
    """Maximum likelihood where the data bear it."""
    groups, amount = list(map(_regressions, tasks)), tasks[0].amount
    width, sizes = groups[0].rows.width, np.concatenate(list(map(_informative_rows, tasks)))
    models: dict[int, Linear] = {}

    def fit(chosen: Mask, ridge: float) -> Iterator[tuple]:
        parts = np.split(chosen, np.cumsum([len(group.weights) for group in groups])[:-1])
        picked = [
            group if part.all() else group._replace(weights=group.weights[part])
            for group, part in zip(groups, parts, strict=True)
            if part.any()
        ]
        if picked:
            fits = solver(amount)(picked, make_penalty(width, ridge))
            yield from zip(np.flatnonzero(chosen).tolist(), *fits, strict=True)

    for k, beta, converged, reach in fit(sizes >= 2 * (width - 1), _TIE_BREAKING_RIDGE):
        if converged and reach < _SEPARATED_LOG_ODDS:
            models[k] = Linear(beta, amount)
    if len(models) < sizes.size:
        left = np.array([k not in models for k in range(sizes.size)])
        for k, beta, converged, _ in fit(left, WEAK_RIDGE):
            models[k] = Linear(beta, amount, _RIDGED if converged else UNCONVERGED)
    return [models[k] for k in range(sizes.size)]


def fit_smooth(design: Design, tasks: Sequence[Task]) -> list[Linear]:
    penalty = make_penalty(design.width, WEAK_RIDGE, design.factors + design.curved)
    fits = solver(amount := tasks[0].amount)(list(map(_regressions, tasks)), penalty)
    return [
        Linear(beta, amount, None if converged else UNCONVERGED)
        for beta, converged, _ in zip(*fits, strict=True)
    ]


def _regressions(task: Task) -> Regressions:
    return Regressions(Blocks(partial(task.design.take, axis=0), task.rows), task.y, task.weights)


def _informative_rows(task: Task) -> Index:
    """In each training set: all its rows for an amount, and for an event the rarer class."""
    training = task.weights > 0
    sizes, events = training.sum(axis=1), (training & (task.y == 1)).sum(axis=1)
    return sizes if task.amount else np.minimum(events, sizes - events)
