"""Penalised linear regressions, several at once on weighted subsets of the rows."""

from collections.abc import Sequence

import numpy as np

from survivorpolicy.core.forms import Array
from survivorpolicy.core.learners.blocks import Blocks
from survivorpolicy.core.learners.newton import Fits, Regressions
from survivorpolicy.core.learners.penalty import Penalty

_SMOOTHING_STEPS = 30


def fit_linear(groups: Sequence[Regressions], penalty: Penalty) -> Fits:
    """Penalised least squares. Ridges are in units of the error variance, so the fit follows any
    shift or scaling of y."""
    beta = np.vstack([_coefficients(*group, penalty) for group in groups])
    return Fits(beta, np.ones(len(beta), bool), np.zeros(len(beta)))


def _coefficients(rows: Blocks, y: Array, weights: Array, penalty: Penalty) -> Array:
    sizes = weights.sum(axis=1)
    centres = weights @ y / sizes
    gram = np.zeros((len(weights), rows.width, rows.width))
    target, squares = np.zeros(gram.shape[:2]), np.zeros(len(weights))
    for span, block in rows:
        centred = y[span] - centres[:, None]
        gram += rows.grams(span, block, weights[:, span])
        target += (weights[:, span] * centred) @ block.T
        squares += (weights[:, span] * centred**2).sum(axis=1)
    scales = np.sqrt(squares / sizes)[:, None]
    target /= scales

    smoothing: Array = np.ones((len(weights), len(penalty.members)))
    dispersion = np.ones(len(weights))
    for _ in range(_SMOOTHING_STEPS if len(penalty.members) else 1):
        smoothing, beta, freedom = penalty.update(smoothing, gram, target, dispersion[:, None])
        residual = sizes - (beta * (2 * target - (gram @ beta[:, :, None])[:, :, 0])).sum(axis=1)
        dispersion = np.maximum(residual, 1e-9) / np.maximum(sizes - freedom, 1)
    beta *= scales
    beta[:, 0] += centres
    return beta
