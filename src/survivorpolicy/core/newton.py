"""Penalised logistic regression by Newton's method, with smoothing chosen by REML."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.scores import Array, Mask

_BLOCK_ROWS = 8192
_MAX_STEPS = 100
# Smoothing is frozen after this many steps, so that an oscillation cannot prevent convergence.
_SMOOTHING_STEPS = 30
_SMOOTHING_RANGE = (1e-3, 1e8)
_SMOOTHING_UPDATES_PER_STEP = 3


class LogisticFit(NamedTuple):
    intercept: float
    coefficients: Array
    converged: bool
    largest_log_odds: float

    def predict(self, design: Array) -> Array:
        return expit(self.intercept + design @ self.coefficients)


def expit(log_odds: Array) -> Array:
    """Through tanh, which cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * log_odds)


def fit_logistic(
    design: Array, outcome: Mask, ridge: Array | float, smoothed: Sequence[slice] = ()
) -> LogisticFit:
    """Maximise the log-likelihood less sum(ridge * coefficient**2) / 2. Both classes must occur.

    Each slice in `smoothed` shares one ridge, found by Fellner-Schall updates (Wood and Fasiolo
    2017) between the Newton steps.
    """
    n, width = design.shape
    features = np.empty((width + 1, n))
    features[0], features[1:] = 1.0, design.T
    y = outcome.astype(float)
    penalty = np.append(0.0, np.broadcast_to(ridge, width))
    members = np.zeros((len(smoothed), width + 1))
    for row, columns in zip(members, smoothed, strict=True):
        row[1:][columns] = 1
    fixed_penalty = penalty * (1 - members.sum(axis=0))
    smoothing = np.ones(len(smoothed))
    # In units of the log-likelihood. REML creeps toward a straight line long after the fit settles.
    tolerance = 1e-3 if smoothed else 1e-9

    beta = np.zeros(width + 1)
    beta[0] = np.log(y.mean() / (1 - y.mean()))
    log_odds = np.full(n, beta[0])
    for iteration in range(_MAX_STEPS):
        probability = expit(log_odds)
        information = _weighted_gram(features, probability * (1 - probability))
        gradient = features @ (y - probability)
        if smoothed and iteration < _SMOOTHING_STEPS:
            target = information @ beta + gradient
            smoothing = _update_smoothing(information, target, fixed_penalty, members, smoothing)
            penalty = fixed_penalty + smoothing @ members
        gradient -= penalty * beta
        step = np.linalg.solve(information + np.diag(penalty), gradient)
        beta, log_odds = _descend(features, y, penalty, beta, log_odds, step)
        if converged := bool(step @ gradient < tolerance):
            break
    return LogisticFit(float(beta[0]), beta[1:], converged, float(np.abs(log_odds).max()))


def _weighted_gram(features: Array, weights: Array) -> Array:
    gram = np.zeros((len(features), len(features)))
    # The floor keeps the intercept's entry positive when every probability has reached 0 or 1.
    roots = np.sqrt(np.maximum(weights, 1e-14))
    for start in range(0, weights.size, _BLOCK_ROWS):
        block = features[:, start : start + _BLOCK_ROWS] * roots[start : start + _BLOCK_ROWS]
        gram += block @ block.T
    return gram


def _update_smoothing(
    information: Array, target: Array, fixed_penalty: Array, members: Array, smoothing: Array
) -> Array:
    """Each term's ridge becomes its effective degrees of freedom over its squared coefficients."""
    for _ in range(_SMOOTHING_UPDATES_PER_STEP):
        covariance = np.linalg.inv(information + np.diag(fixed_penalty + smoothing @ members))
        degrees_of_freedom = members @ (covariance * information).sum(axis=1)
        smoothing = degrees_of_freedom / (members @ (covariance @ target) ** 2 + 1e-30)
        smoothing = smoothing.clip(*_SMOOTHING_RANGE)
    return smoothing


def _descend(
    features: Array, y: Array, penalty: Array, beta: Array, log_odds: Array, step: Array
) -> tuple[Array, Array]:
    """Take the Newton step, halved until the loss falls."""

    def loss(beta: Array, log_odds: Array) -> float:
        softplus = np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds)))
        return float(softplus.sum() - y @ log_odds + penalty @ beta**2 / 2)

    change = step @ features
    # A step that moves no log-odds by more than 1 always lowers the logistic loss.
    if np.abs(change).max() > 1:
        before = loss(beta, log_odds)
        while np.abs(change).max() > 1 and loss(beta + step, log_odds + change) > before:
            step, change = step / 2, change / 2
    return beta + step, log_odds + change
