"""Penalised logistic regressions, several at once on weighted subsets of the rows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.learners.blocks import Blocks
from survivorpolicy.core.learners.penalty import WEAK_RIDGE, Penalty, penalised

_MAX_STEPS = 100
# Smoothing is frozen after this many steps, so that an oscillation cannot prevent convergence.
_SMOOTHING_STEPS = 30
# From this many rows on, passes over the data cost more than all the algebra between them.
_LARGE = 60_000
_PILOT_ROWS = 20_000


class Regressions(NamedTuple):
    """Of `y` on `rows`: one for each row of `weights`, which are 0 outside its training data."""

    rows: Blocks
    y: Array
    weights: Array


class Fits(NamedTuple):
    """One row for each fit. `reach` is the largest linear predictor in its training data."""

    coefficients: Array
    converged: Mask
    reach: Array


def expit(log_odds: Array) -> Array:
    odds_against = np.negative(log_odds)
    with np.errstate(over="ignore"):
        np.exp(odds_against, out=odds_against)
    odds_against += 1
    return np.divide(1, odds_against, out=odds_against)


def fit_logistic(groups: Sequence[Regressions], penalty: Penalty) -> Fits:
    """Maximise each log-likelihood less sum(ridge * coefficient**2) / 2, by Newton's method.

    Both classes must occur in each fit. Smoothing is updated between the steps. The fits share
    only the overhead of each step: one leaves the batch when it converges, and its result is what
    it would be alone.
    """
    beta = np.vstack([_start(group, penalty) for group in groups])
    size, smoothed = min(group.rows.size for group in groups), len(penalty.members) > 0
    fits = Fits(np.empty_like(beta), np.zeros(len(beta), bool), np.empty(len(beta)))
    # In units of the log-likelihood. REML creeps toward a straight line long after the fit settles.
    tolerance, large = 1e-3 if smoothed else 1e-9, size >= _LARGE
    batch = _Batch(groups, beta, len(penalty.members))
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
            # The last step is too small to need checking.
            finished = batch.members[done]
            fits.coefficients[finished] = beta[done] + step[done]
            fits.converged[finished], fits.reach[finished] = converged[done], batch.remove(done)
            if done.all():
                break
            step, ridges, decrement = step[~done], ridges[~done], decrement[~done]
        # Near the optimum the information hardly changes, and it is most of a large step's cost.
        stale = (decrement > 0.005 * size) | (not large or iteration % 4 == 3)
        batch.advance(step, ridges, decrement, stale)
    return fits


class _Batch:
    """The fits that are still under way, with their derivatives at their current coefficients."""

    def __init__(self, groups: Sequence[Regressions], beta: Array, terms: int) -> None:
        self._groups, self.beta, self.members = list(groups), beta, np.arange(len(beta))
        self.smoothing: Array = np.ones((len(beta), terms))
        self.information = np.empty((*beta.shape, beta.shape[1]))
        self._log_odds: list[Array] = []
        self._differentiate(np.ones(len(beta), bool))

    def advance(self, step: Array, ridges: Array, decrement: Array, stale: Mask) -> None:
        """Take each Newton step, halved until the loss falls."""
        start, before = self.beta, self._log_odds
        self.beta = start + step
        self._differentiate(stale)
        # The loss is convex, so it fell if it is still falling at the end of the step.
        doubtful = (step * (self.gradient - ridges * self.beta)).sum(axis=1) < 0
        shares = np.ones(len(step))
        for (group, fits), old, new in zip(self._places(), before, self._log_odds, strict=True):
            for j in doubtful[fits].nonzero()[0]:
                k, y, weights = fits.start + j, group.y, group.weights[j]
                line = _Line(y, weights, old[j], new[j] - old[j], start[k], step[k], ridges[k])
                shares[k] = line.safe_share(decrement[k])
        if shares.min() < 1:
            self.beta = start + shares[:, None] * step
            self._differentiate(stale | (shares < 1))

    def remove(self, done: Mask) -> list[float]:
        """Take these fits out, and give the reach of each."""
        reach, groups, kept = [], [], []
        for (group, fits), log_odds in zip(self._places(), self._log_odds, strict=True):
            if (gone := done[fits]).any():
                reach += [
                    np.abs(log_odds[j] * (group.weights[j] > 0)).max() for j in gone.nonzero()[0]
                ]
                group, log_odds = group._replace(weights=group.weights[~gone]), log_odds[~gone]
            if len(log_odds):
                groups.append(group)
                kept.append(log_odds)
        self._groups, self._log_odds = groups, kept
        for name in ("members", "smoothing", "beta", "gradient", "information"):
            setattr(self, name, getattr(self, name)[~done])
        return reach

    def _places(self) -> Iterator[tuple[Regressions, slice]]:
        start = 0
        for group in self._groups:
            yield group, slice(start, start := start + len(group.weights))

    def _differentiate(self, stale: Mask) -> None:
        """In one pass over the rows. The information is renewed only where it is `stale`."""
        self._log_odds = [np.empty(group.weights.shape) for group in self._groups]
        self.gradient, all_stale = np.zeros(self.beta.shape), stale.all()
        self.information[stale] = 0
        for (group, fits), log_odds in zip(self._places(), self._log_odds, strict=True):
            renewed = slice(None) if all_stale else stale[fits]
            for span, block in group.rows:
                probability = expit(np.matmul(self.beta[fits], block, out=log_odds[:, span]))
                weights = group.weights[:, span]
                self.gradient[fits] += (weights * (group.y[span] - probability)) @ block.T
                if all_stale or stale[fits].any():
                    # The floor keeps the intercept's entry positive if every probability is 0 or 1.
                    curvature = np.maximum(probability * (1 - probability), 1e-14) * weights
                    self.information[fits][renewed] += group.rows.grams(
                        span, block, curvature[renewed]
                    )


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


def _start(group: Regressions, penalty: Penalty) -> Array:
    """The overall log-odds, or for a large fit the coefficients from a part of its own rows."""
    rows, y, weights = group
    if rows.size >= _LARGE:
        # An odd stride does not fall in step with rows that alternate.
        stride = rows.size // _PILOT_ROWS | 1
        few, weights_of_few = y[::stride], np.ascontiguousarray(weights[:, ::stride])
        if min((weights_of_few @ few).min(), (weights_of_few @ (1 - few)).min()) >= 100:
            steady = penalty._replace(fixed=np.where(penalty.fixed > 0, WEAK_RIDGE, 0.0))
            return fit_logistic(
                [Regressions(rows.thinned(stride), few, weights_of_few)], steady
            ).coefficients
    beta = np.zeros((len(weights), rows.width))
    beta[:, 0] = np.log((weights @ y) / (weights @ (1 - y)))
    return beta
