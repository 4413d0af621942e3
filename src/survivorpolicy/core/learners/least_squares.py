"""Penalised linear regressions, several at once on weighted subsets of the rows."""

from collections.abc import Sequence

import numpy as np

from survivorpolicy.core.forms import Array
from survivorpolicy.core.learners.newton import Fits, Regressions
from survivorpolicy.core.learners.penalty import Penalty, each_times

_SMOOTHING_STEPS = 30


def fit_linear(groups: Sequence[Regressions], penalty: Penalty) -> Fits:
    """Return the penalised least-squares fits, in the order of the groups and their weights.

    Ridges are in units of the error variance, so a fit follows any shift or scaling of y.
    """
    beta = np.vstack([_coefficients(group, penalty) for group in groups])
    return Fits(beta, converged=np.ones(len(beta), bool), reach=np.zeros(len(beta)))


def _coefficients(group: Regressions, penalty: Penalty) -> Array:
    """Return a row of coefficients for each of the group's regressions.

    One pass over the rows gives X' W X and X' W y, with y standardised. REML needs nothing more.
    """
    rows, y, weights, _ = group
    count = len(weights)
    sizes = weights.sum(axis=1)
    centres = weights @ y / sizes
    gram = np.zeros((count, rows.width, rows.width))
    target = np.zeros((count, rows.width))
    squares = np.zeros(count)
    for span, block in rows:
        centred = y[span] - centres[:, None]
        gram += rows.grams(span, block, weights[:, span])
        target += np.dot(weights[:, span] * centred, block.T)
        squares += (weights[:, span] * centred**2).sum(axis=1)
    scales = np.sqrt(squares / sizes)[:, None]
    target /= scales

    smoothing: Array = np.ones((count, penalty.terms))
    error_variance = np.ones(count)
    for _ in range(_SMOOTHING_STEPS if penalty.terms else 1):
        smoothing, beta, freedom = penalty.update(smoothing, gram, target, error_variance[:, None])
        # A standardised y has y' W y equal to the size, which gives the residual sum of squares.
        residual = sizes - (beta * (2 * target - each_times(gram, beta))).sum(axis=1)
        error_variance = np.maximum(residual, 1e-9) / np.maximum(sizes - freedom, 1)
    beta *= scales
    beta[:, 0] += centres
    return beta
