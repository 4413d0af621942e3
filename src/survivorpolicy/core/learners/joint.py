"""The `joint` learner: one model for both arms, in which each term is shrunk by REML."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.learners.blocks import Blocks
from survivorpolicy.core.learners.design import Design
from survivorpolicy.core.learners.models import UNCONVERGED, Linear, Task
from survivorpolicy.core.learners.newton import Fits, Regressions, expit
from survivorpolicy.core.learners.penalty import WEAK_RIDGE, make_penalty
from survivorpolicy.core.learners.regressions import solver

# A curve enters if its first k score statistics sum to more than 2k plus this. Noise passes about
# one time in 14 for a main effect, and one in 70 for a difference between the arms.
_MAIN_HURDLE, _INTERACTION_HURDLE = 3, 7
# Plain REML keeps a third of the interactions that are pure noise, and a policy acts on each.
_INTERACTION_CAUTION = 1.5


class _Terms(NamedTuple):
    """Blocks of the design's columns: as they are, and times (Z - 1/2)."""

    main: Sequence[slice]
    interacting: Sequence[slice]


def fit_propensity(design: Design, task: Task) -> list[Linear]:
    """Straight terms are not shrunk here, since that would leave confounding in."""
    return [pair[0] for pair in fit_arms(design, task)]


def fit_arms(design: Design, task: Task) -> list[tuple[Linear, Linear]]:
    """Straight terms first, and then again with the curves that their residuals call for."""
    straight = [slice(0, 1), *design.straight]
    terms = _Terms(straight, [] if task.treated is None else straight)
    rows, fits = _fit(design, task, terms)
    models = _models(design, task, terms, fits)
    alike = defaultdict(list)
    supported = _supported_curves(design, task, rows.times(fits.coefficients))
    del rows
    for k, chosen in enumerate(supported):
        if chosen.any():
            alike[tuple(map(tuple, chosen))].append(k)
    for (main, interacting), members in alike.items():
        curved = _Terms(
            [*terms.main, *(c for c, on in zip(design.curved, main, strict=True) if on)],
            [
                *terms.interacting,
                *(c for c, on in zip(design.curved, interacting, strict=True) if on),
            ],
        )
        fits = _fit(design, task._replace(weights=task.weights[members]), curved)[1]
        for k, pair in zip(members, _models(design, task, curved, fits), strict=True):
            models[k] = pair
    return models


def _fit(design: Design, task: Task, terms: _Terms) -> tuple[Blocks, Fits]:
    main, interacting = map(_columns, terms)
    # Columns by rows, so that each pass reads these few columns and not the whole design.
    base = np.empty((main.size, task.rows.size))
    for span, block in Blocks(partial(task.design.take, axis=0), task.rows, keep=False):
        base[:, span] = block[main]
    repeated = np.searchsorted(main, interacting)
    signs = np.zeros(task.rows.size) if task.treated is None else task.treated - 0.5

    def gather(positions: Index) -> Array:
        # Blocks are always evenly spaced.
        stride = positions[1] - positions[0] if positions.size > 1 else 1
        span = slice(positions[0], positions[-1] + 1, stride)
        return np.vstack([base[:, span], base[repeated, span] * signs[span]]).T

    smoothed, start = [], 0
    for columns in (*terms.main, *terms.interacting):
        width = columns.stop - columns.start
        if columns.start > 0 and (task.treated is not None or width > 1):
            smoothed.append(slice(start, start + width))
        start += width
    rows = Blocks(gather, np.arange(task.rows.size), keep=task.rows.size < 50_000)
    penalty = make_penalty(rows.width, WEAK_RIDGE, smoothed, least=WEAK_RIDGE)
    caution = np.array([1 if term.start < main.size else _INTERACTION_CAUTION for term in smoothed])
    return rows, solver(task.amount)(
        [Regressions(rows, task.y, task.weights)], penalty._replace(caution=caution)
    )


def _models(design: Design, task: Task, terms: _Terms, fits: Fits) -> list[tuple[Linear, Linear]]:
    main, interacting = map(_columns, terms)
    pairs = []
    for beta, converged, _ in zip(*fits, strict=True):
        shared, half = np.zeros((2, design.width))
        shared[main], half[interacting] = beta[: main.size], beta[main.size :] / 2
        note = None if converged else UNCONVERGED
        pairs.append(
            (Linear(shared - half, task.amount, note), Linear(shared + half, task.amount, note))
        )
    return pairs


def _supported_curves(design: Design, task: Task, linear: Array) -> Mask:
    """By fit, by main effect or interaction, and by curve: whether a score test asks for it."""
    count, first = len(linear), design.straight_width
    if not design.curved:
        return np.zeros((count, 2, 0), bool)
    sums = np.zeros((2 * count, design.width - first))
    squares = np.full_like(sums[:count], 1e-300)
    for span, block in Blocks(partial(task.design.take, axis=0), task.rows, keep=False):
        block = block[first:]
        fitted = linear[:, span] if task.amount else expit(linear[:, span])
        residuals = task.weights[:, span] * (task.y[span] - fitted)
        signs = 0.0 if task.treated is None else 2.0 * task.treated[span] - 1
        sums += np.vstack([residuals, signs * residuals]) @ block.T
        squares += residuals**2 @ np.square(block).T
    statistics = (sums**2).reshape(2, count, -1) / squares
    evidence = np.cumsum(statistics.reshape(2, count, len(design.curved), -1) - 2, axis=3).max(
        axis=3
    )
    interacting = evidence[1] > _INTERACTION_HURDLE
    return np.stack([(evidence[0] > _MAIN_HURDLE) | interacting, interacting], axis=1)


def _columns(blocks: Sequence[slice]) -> Index:
    return np.array([j for block in blocks for j in range(block.start, block.stop)], np.int64)
