"""Penalised logistic and linear regressions, several at once on weighted subsets of the rows."""

from typing import NamedTuple

import numpy as np

from survivorpolicy.core.blocks import Blocks, weighted_grams
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.penalty import WEAK_RIDGE, Penalty, penalised

_MAX_STEPS = 100
# Smoothing is frozen after this many steps, so that an oscillation cannot prevent convergence.
_SMOOTHING_STEPS = 30
# From this many rows on, passes over the data cost more than all the algebra between them.
_LARGE = 60_000
_PILOT_ROWS = 20_000


class Fits(NamedTuple):
    """One row for each fit. `reach` is the largest linear predictor in its training data."""

    coefficients: Array
    converged: Mask
    reach: Array


def expit(log_odds: Array) -> Array:
    odds_against = np.exp(np.minimum(-log_odds, 700))
    odds_against += 1
    return np.reciprocal(odds_against, out=odds_against)


def fit_logistic(rows: Blocks, y: Array, weights: Array, penalty: Penalty) -> Fits:
    """Maximise each log-likelihood less sum(ridge * coefficient**2) / 2, by Newton's method.

    Both classes must occur in each fit. Smoothing is updated between the steps. A fit leaves the
    batch when it converges, so its result is what it would be alone.
    """
    count, large, smoothed = len(weights), rows.size >= _LARGE, len(penalty.members) > 0
    fits = Fits(np.empty((count, rows.width)), np.zeros(count, bool), np.empty(count))
    # In units of the log-likelihood. REML creeps toward a straight line long after the fit settles.
    tolerance = 1e-3 if smoothed else 1e-9
    active = np.arange(count)
    smoothing: Array = np.ones((count, len(penalty.members)))
    beta = _start(rows, y, weights, penalty)
    log_odds, ridges = rows.times(beta), penalty.ridges(smoothing)
    information, stale = np.empty((count, rows.width, rows.width)), np.ones(count, bool)
    for iteration in range(_MAX_STEPS):
        gradient = _derivatives(rows, y, weights, log_odds, information, stale)
        if smoothed and iteration < _SMOOTHING_STEPS:
            target = (information @ beta[:, :, None])[:, :, 0] + gradient
            for _ in range(12 if large else 3):
                smoothing = penalty.update(smoothing, information, target)[0]
            ridges = penalty.ridges(smoothing)
        gradient -= ridges * beta
        step = np.linalg.solve(penalised(information, ridges), gradient[:, :, None])[:, :, 0]
        decrement = (step * gradient).sum(axis=1)
        _descend(rows, y, weights, ridges, beta, log_odds, step, decrement)
        if large:
            # Near the optimum the information hardly changes, and it is most of a step's cost.
            stale = (decrement > 0.005 * rows.size) | (iteration >= 4)
        converged = decrement < tolerance
        if (done := converged | (iteration == _MAX_STEPS - 1)).any():
            fits.coefficients[active[done]] = beta[done]
            fits.converged[active[done]] = converged[done]
            for k in np.flatnonzero(done):
                fits.reach[active[k]] = np.abs(log_odds[k] * (weights[k] > 0)).max()
            if done.all():
                break
            active, smoothing, ridges, beta, log_odds, weights, information, stale = (
                state[~done]
                for state in (
                    active,
                    smoothing,
                    ridges,
                    beta,
                    log_odds,
                    weights,
                    information,
                    stale,
                )
            )
    return fits


def fit_linear(rows: Blocks, y: Array, weights: Array, penalty: Penalty) -> Fits:
    """Penalised least squares. Ridges are in units of the error variance, so the fit follows any
    shift or scaling of y."""
    sizes = weights.sum(axis=1)
    centres = weights @ y / sizes
    gram = np.zeros((len(weights), rows.width, rows.width))
    target, squares = np.zeros(gram.shape[:2]), np.zeros(len(weights))
    for span, block in rows:
        centred = y[span] - centres[:, None]
        gram += weighted_grams(block, weights[:, span])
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
    return Fits(beta, np.ones(len(weights), bool), np.zeros(len(weights)))


def _start(rows: Blocks, y: Array, weights: Array, penalty: Penalty) -> Array:
    """The overall log-odds, or for a large fit the coefficients from a part of its own rows."""
    if rows.size >= _LARGE:
        # An odd stride does not fall in step with rows that alternate.
        stride = rows.size // _PILOT_ROWS | 1
        few, weights_of_few = y[::stride], np.ascontiguousarray(weights[:, ::stride])
        if min((weights_of_few @ few).min(), (weights_of_few @ (1 - few)).min()) >= 100:
            steady = penalty._replace(fixed=np.where(penalty.fixed > 0, WEAK_RIDGE, 0.0))
            return fit_logistic(rows.thinned(stride), few, weights_of_few, steady).coefficients
    beta = np.zeros((len(weights), rows.width))
    beta[:, 0] = np.log((weights @ y) / (weights @ (1 - y)))
    return beta


def _derivatives(
    rows: Blocks, y: Array, weights: Array, log_odds: Array, information: Array, stale: Mask
) -> Array:
    """The gradients. Where it is `stale`, the information is computed again in place."""
    gradient = np.zeros(information.shape[:2])
    renewed = slice(None) if stale.all() else stale
    information[renewed] = 0
    for span, block in rows:
        probability = expit(log_odds[:, span])
        gradient += (weights[:, span] * (y[span] - probability)) @ block.T
        if stale.any():
            # The floor keeps the intercept's entry positive when every probability is 0 or 1.
            curvature = np.maximum(probability * (1 - probability), 1e-14) * weights[:, span]
            information[renewed] += weighted_grams(block, curvature[renewed])
    return gradient


def _descend(
    rows: Blocks,
    y: Array,
    weights: Array,
    ridges: Array,
    beta: Array,
    log_odds: Array,
    step: Array,
    decrement: Array,
) -> None:
    """Take each Newton step in place, halved until the loss falls."""

    def loss(k: int, share: float) -> float:
        moved = log_odds[k] + share * change[k]
        softplus = np.maximum(moved, 0) + np.log1p(np.exp(-np.abs(moved)))
        penalty = ridges[k] @ (beta[k] + share * step[k]) ** 2 / 2
        return float(weights[k] @ (softplus - y * moved) + penalty)

    change = rows.times(step)
    # A step that moves no log-odds by more than 1 always lowers the logistic loss.
    for k in np.flatnonzero((change.max(axis=1) > 1) | (change.min(axis=1) < -1)).tolist():
        # So does one that moves few toward 0, where alone the curvature can rise, to at most 1/4.
        inward = change[k] * (change[k] * log_odds[k] < 0)
        if weights[k] @ inward**2 < 2 * decrement[k]:
            continue
        largest, share, before = np.abs(change[k] * (weights[k] > 0)).max(), 1.0, loss(k, 0)
        while share * largest > 1 and loss(k, share) > before:
            share /= 2
        if share < 1:
            step[k] *= share
            change[k] *= share
    beta += step
    log_odds += change
