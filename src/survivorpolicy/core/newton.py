"""Penalised logistic regressions, several at once on weighted subsets of the rows."""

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
    batch = _Batch(rows, y, weights, _start(rows, y, weights, penalty), len(penalty.members))
    for iteration in range(_MAX_STEPS):
        information, beta = batch.information, batch.beta
        if smoothed and iteration < _SMOOTHING_STEPS:
            target = (information @ beta[:, :, None])[:, :, 0] + batch.gradient
            for _ in range(20 if large else 3):
                batch.smoothing = penalty.update(batch.smoothing, information, target)[0]
        ridges = penalty.ridges(batch.smoothing)
        gradient = batch.gradient - ridges * beta
        step = np.linalg.solve(penalised(information, ridges), gradient[:, :, None])[:, :, 0]
        decrement = (step * gradient).sum(axis=1)
        converged = decrement < tolerance
        if (done := converged | (iteration == _MAX_STEPS - 1)).any():
            finished = batch.members[done]
            fits.converged[finished] = converged[done]
            fits.coefficients[finished], fits.reach[finished] = batch.finish(done, step[done])
            if done.all():
                break
            step, ridges, decrement = step[~done], ridges[~done], decrement[~done]
        # Near the optimum the information hardly changes, and it is most of a large step's cost.
        stale = (decrement > 0.005 * rows.size) | (not large or iteration % 4 == 3)
        batch.advance(step, ridges, decrement, stale)
    return fits


class _Batch:
    """The fits that are still under way, with their derivatives at their current coefficients."""

    def __init__(self, rows: Blocks, y: Array, weights: Array, beta: Array, terms: int) -> None:
        self._rows, self._y, self._weights, self.beta = rows, y, weights, beta
        self.members = np.arange(len(beta))
        self.smoothing: Array = np.ones((len(beta), terms))
        self.information = np.empty((len(beta), rows.width, rows.width))
        self._differentiate(np.ones(len(beta), bool))

    def advance(self, step: Array, ridges: Array, decrement: Array, stale: Mask) -> None:
        """Take each Newton step, halved until the loss falls."""
        start, before = self.beta, self._log_odds
        self.beta = start + step
        self._differentiate(stale)
        shares = np.ones(len(step))
        # The loss is convex, so it fell if it is still falling at the end of the step.
        for k in np.flatnonzero((step * (self.gradient - ridges * self.beta)).sum(axis=1) < 0):
            change = self._log_odds[k] - before[k]
            line = _Line(self._y, self._weights[k], before[k], change, start[k], step[k], ridges[k])
            shares[k] = line.safe_share(decrement[k])
        if shares.min() < 1:
            self.beta = start + shares[:, None] * step
            self._differentiate(stale | (shares < 1))

    def finish(self, done: Mask, step: Array) -> tuple[Array, list[float]]:
        """Take these fits out, after a last step that is too small to need checking."""
        found = self.beta[done] + step
        reach = [
            np.abs(self._log_odds[k] * (self._weights[k] > 0)).max() for k in np.flatnonzero(done)
        ]
        if not done.all():
            for name in (
                "members",
                "smoothing",
                "beta",
                "gradient",
                "information",
                "_log_odds",
                "_weights",
            ):
                setattr(self, name, getattr(self, name)[~done])
        return found, reach

    def _differentiate(self, stale: Mask) -> None:
        """In one pass over the rows. The information is renewed only where it is `stale`."""
        self._log_odds, self.gradient = np.empty_like(self._weights), np.zeros_like(self.beta)
        renewed, any_stale = slice(None) if stale.all() else stale, stale.any()
        self.information[renewed] = 0
        for span, block in self._rows:
            self._log_odds[:, span] = log_odds = self.beta @ block
            probability, weights = expit(log_odds), self._weights[:, span]
            self.gradient += (weights * (self._y[span] - probability)) @ block.T
            if any_stale:
                # The floor keeps the intercept's entry positive when every probability is 0 or 1.
                curvature = np.maximum(probability * (1 - probability), 1e-14) * weights
                self.information[renewed] += weighted_grams(block, curvature[renewed])


class _Line(NamedTuple):
    """One fit's loss along its step."""

    y: Array
    weights: Array
    log_odds: Array
    change: Array
    beta: Array
    step: Array
    ridges: Array

    def safe_share(self, decrement: float) -> float:
        # A step always lowers the loss if it moves no log-odds by more than 1. So does one that
        # moves them little toward 0, where alone the curvature can rise, to at most 1/4.
        if self.weights @ (self.change**2 * (self.change * self.log_odds < 0)) < 2 * decrement:
            return 1.0
        largest, share = np.abs(self.change * (self.weights > 0)).max(), 1.0
        before = self.loss(0) if largest > 1 else 0.0
        while share * largest > 1 and self.loss(share) > before:
            share /= 2
        return share

    def loss(self, share: float) -> float:
        moved = self.log_odds + share * self.change
        softplus = np.maximum(moved, 0) + np.log1p(np.exp(-np.abs(moved)))
        penalty = self.ridges @ (self.beta + share * self.step) ** 2 / 2
        return float(self.weights @ (softplus - self.y * moved) + penalty)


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
