"""Penalised logistic regressions, several at once on weighted subsets of the rows.

With X the design, w the weights, b the coefficients, m = expit(X b) and R the diagonal matrix of
ridges, each fit minimises the loss

    -sum of w (y log m + (1 - y) log(1 - m)) + b' R b / 2

by Newton's method. One iteration has these steps:

1. Find the likelihood's gradient g = X' w (y - m) and its information I = X' w m (1 - m) X.
2. If REML chooses some ridges, update them on the quadratic approximation that g and I give.
3. Solve (I + R) step = g - R b.
4. Stop if the decrement, step' (g - R b), is small. It is twice the fall in the loss that the
   step promises. A large fit without smoothing also stops if the step itself is tiny.
5. Otherwise take the step, halved until the loss falls.

Every fold's fit takes these steps together with the others, so each array has one entry along its
first axis for each fit. They share only the overhead: a fit leaves the batch when it converges,
and its result is what it would be alone. docs/method.md#learners describes the models.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.learners.blocks import Blocks
from survivorpolicy.core.learners.penalty import WEAK_RIDGE, Penalty, each_times, penalised

_MAX_STEPS = 100
# Smoothing is frozen after this many steps, so that an oscillation cannot prevent convergence.
_SMOOTHING_STEPS = 30
# From this many rows on, passes over the data cost more than all the algebra between them.
_LARGE = 60_000
_PILOT_ROWS = 20_000
_FEWEST_PILOT_EVENTS = 100
# On the decrement. REML creeps toward a straight line long after the fit itself has settled.
_TOLERANCE = 1e-9
_TOLERANCE_WITH_SMOOTHING = 1e-3
# On many rows, a step this small in every coefficient leaves an error about a thousandth of it.
_LAST_STEP = 1e-5
# And after one this small, the information that is at hand serves to the end.
_SHORT_STEP = 0.01


class Regressions(NamedTuple):
    """Regressions of `y` on `rows`. Each has a row of `weights`, 0 outside its training data.

    `near` has the coefficients of a like fit, if there is one. They save a large fit some steps.
    """

    rows: Blocks
    y: Array
    weights: Array
    near: Array | None = None


class Fits(NamedTuple):
    """One row for each fit. `reach` is the largest linear predictor in its training data."""

    coefficients: Array
    converged: Mask
    reach: Array


def expit(log_odds: Array) -> Array:
    """Return the probabilities that have these log-odds, with only one new array."""
    odds_against = np.negative(log_odds)
    with np.errstate(over="ignore"):
        np.exp(odds_against, out=odds_against)
    odds_against += 1
    return np.divide(1, odds_against, out=odds_against)


def fit_logistic(groups: Sequence[Regressions], penalty: Penalty) -> Fits:
    """Return the fits in the order of the groups and their weights. Each needs both classes."""
    start = np.vstack([_start(group, penalty) for group in groups])
    fits = Fits(np.empty_like(start), np.zeros(len(start), bool), np.empty(len(start)))
    size = min(group.rows.size for group in groups)
    tolerance = _TOLERANCE_WITH_SMOOTHING if penalty.terms else _TOLERANCE
    large_and_plain = size >= _LARGE and not penalty.terms
    batch = _Batch(groups, start, penalty)
    for iteration in range(_MAX_STEPS):
        if penalty.terms and iteration < _SMOOTHING_STEPS:
            # Beside a pass over many rows, further updates cost nothing.
            batch.update_smoothing(times=20 if size >= _LARGE else 3)
        step = batch.newton_step()
        converged = step.decrement < tolerance
        if large_and_plain:
            converged |= step.length < _LAST_STEP
        done = converged | (iteration == _MAX_STEPS - 1)
        if done.any():
            finished = batch.members[done]
            # The last step is too small to need checking.
            fits.coefficients[finished] = batch.beta[done] + step.change[done]
            fits.converged[finished] = converged[done]
            fits.reach[finished] = batch.reach(done)
            if done.all():
                break
            batch.remove(done)
            step = step.among(~done)
        renew = _needs_new_information(step, size, iteration)
        if large_and_plain:
            renew |= step.length > _SHORT_STEP
        batch.advance(step, renew)
    return fits


class _Step(NamedTuple):
    """Each fit's Newton step: the change in its coefficients, under these ridges."""

    change: Array
    ridges: Array
    decrement: Array

    @property
    def length(self) -> Array:
        """Each fit's largest change in a coefficient."""
        return np.abs(self.change).max(axis=1)

    def among(self, fits: Mask) -> "_Step":
        return _Step(self.change[fits], self.ridges[fits], self.decrement[fits])


def _needs_new_information(step: _Step, size: int, iteration: int) -> Mask:
    """Return which fits are to have their information found again after this step.

    It is most of the cost of a step on many rows, and near the optimum it hardly changes. There
    it is renewed at every fourth step. The gradient is always exact, so the optimum is too.
    """
    if size < _LARGE or iteration % 4 == 3:
        return np.ones(len(step.change), bool)
    return step.decrement > 0.005 * size


class _Batch:
    """The fits that are still under way, with their derivatives at their current coefficients.

    Attributes:
        members: The place of each among all the fits that began.
        beta: Their coefficients.
    """

    def __init__(self, groups: Sequence[Regressions], beta: Array, penalty: Penalty) -> None:
        count, width = beta.shape
        self.members = np.arange(count)
        self.beta = beta
        self._groups = list(groups)
        self._penalty = penalty
        self._smoothing: Array = np.ones((count, penalty.terms))
        self._gradient: Array = np.empty((count, width))
        self._information: Array = np.empty((count, width, width))
        # X b, as fits by rows for each group.
        self._log_odds: list[Array] = []
        self._differentiate(renew=np.ones(count, bool))

    def update_smoothing(self, times: int) -> None:
        """Take step 2, in which I b + g stands for the X' W y of least squares."""
        target = each_times(self._information, self.beta) + self._gradient
        for _ in range(times):
            update = self._penalty.update(self._smoothing, self._information, target)
            self._smoothing = update.smoothing

    def newton_step(self) -> _Step:
        """Return the step of step 3, and its decrement."""
        ridges = self._penalty.ridges(self._smoothing)
        gradient = self._gradient - ridges * self.beta
        hessian = penalised(self._information, ridges)
        change = np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
        return _Step(change, ridges, decrement=(change * gradient).sum(axis=1))

    def advance(self, step: _Step, renew: Mask) -> None:
        """Take step 5, and then step 1. The information is found again for the fits to `renew`."""
        start = self.beta
        log_odds_at_start = self._log_odds
        self.beta = start + step.change
        self._differentiate(renew)
        shares = self._safe_shares(step, start, log_odds_at_start)
        if shares.min() < 1:
            self.beta = start + shares[:, None] * step.change
            self._differentiate(renew | (shares < 1))

    def reach(self, chosen: Mask) -> list[float]:
        """Return the largest absolute log-odds in the training data of each chosen fit."""
        found = []
        for (group, fits), log_odds in zip(self._places(), self._log_odds, strict=True):
            for j in chosen[fits].nonzero()[0]:
                found.append(np.abs(log_odds[j] * (group.weights[j] > 0)).max())
        return found

    def remove(self, done: Mask) -> None:
        """Take these fits out of the batch."""
        groups = []
        kept_log_odds = []
        for (group, fits), log_odds in zip(self._places(), self._log_odds, strict=True):
            staying = ~done[fits]
            if staying.all():
                groups.append(group)
                kept_log_odds.append(log_odds)
            elif staying.any():
                groups.append(group._replace(weights=group.weights[staying]))
                kept_log_odds.append(log_odds[staying])
        self._groups = groups
        self._log_odds = kept_log_odds
        self.members = self.members[~done]
        self.beta = self.beta[~done]
        self._smoothing = self._smoothing[~done]
        self._gradient = self._gradient[~done]
        self._information = self._information[~done]

    def _places(self) -> Iterator[tuple[Regressions, slice]]:
        """Yield each group, and where its fits stand in the batch."""
        start = 0
        for group in self._groups:
            stop = start + len(group.weights)
            yield group, slice(start, stop)
            start = stop

    def _safe_shares(self, step: _Step, start: Array, log_odds_at_start: list[Array]) -> Array:
        """Return how much of its step each fit should keep, now that each has taken it whole."""
        # The loss is convex, so it fell if it is still falling at the end of the step.
        gradient = self._gradient - step.ridges * self.beta
        overshot = (step.change * gradient).sum(axis=1) < 0
        shares = np.ones(len(start))
        ends = zip(self._places(), log_odds_at_start, self._log_odds, strict=True)
        for (group, fits), before, after in ends:
            for j in overshot[fits].nonzero()[0]:
                k = fits.start + j
                line = _Line(
                    y=group.y,
                    weights=group.weights[j],
                    log_odds=before[j],
                    change=after[j] - before[j],
                    beta=start[k],
                    step=step.change[k],
                    ridges=step.ridges[k],
                )
                shares[k] = line.safe_share(step.decrement[k])
        return shares

    def _differentiate(self, renew: Mask) -> None:
        """Take step 1 in one pass over the rows. Only the fits to `renew` get new information."""
        self._log_odds = [np.empty(group.weights.shape) for group in self._groups]
        self._gradient = np.zeros(self.beta.shape)
        self._information[renew] = 0
        renew_all = renew.all()
        for (group, fits), log_odds in zip(self._places(), self._log_odds, strict=True):
            # A slice selects without copying.
            renewed = slice(None) if renew_all else renew[fits]
            for span, block in group.rows:
                np.matmul(self.beta[fits], block, out=log_odds[:, span])
                probability = expit(log_odds[:, span])
                weights = group.weights[:, span]
                residuals = weights * (group.y[span] - probability)
                self._gradient[fits] += np.dot(residuals, block.T)
                if renew_all or renew[fits].any():
                    # The floor keeps the intercept's entry positive if every probability is 0 or 1.
                    curvature = np.maximum(probability * (1 - probability), 1e-14) * weights
                    grams = group.rows.grams(span, block, curvature[renewed])
                    self._information[fits][renewed] += grams


class _Line(NamedTuple):
    """One fit's loss along its `step`, which moves the rows' `log_odds` by `change`."""

    y: Array
    weights: Array
    log_odds: Array
    change: Array
    beta: Array
    step: Array
    ridges: Array

    def safe_share(self, decrement: float) -> float:
        """Return the first of 1, 1/2, 1/4, ... of the step that is known to lower the loss."""
        # A row's curvature m (1 - m) can rise only as its log-odds move toward 0, and to at most
        # 1/4. If those rows cannot use up the fall that was promised, the loss need not be found.
        toward_zero = self.change * self.log_odds < 0
        if self.weights @ (self.change**2 * toward_zero) < 2 * decrement:
            return 1.0
        # Nor need it be for a step that moves no log-odds by more than 1, which always lowers it.
        largest = np.abs(self.change * (self.weights > 0)).max()
        if largest <= 1:
            return 1.0
        before = self.loss(0)
        share = 1.0
        while share * largest > 1 and self.loss(share) > before:
            share /= 2
        return share

    def loss(self, share: float) -> float:
        """Return the penalised loss after that share of the step."""
        moved = self.log_odds + share * self.change
        # log(1 + exp(moved)), in a form that cannot overflow.
        softplus = np.maximum(moved, 0) + np.log1p(np.exp(-np.abs(moved)))
        penalty = self.ridges @ (self.beta + share * self.step) ** 2 / 2
        return float(self.weights @ (softplus - self.y * moved) + penalty)


def _start(group: Regressions, penalty: Penalty) -> Array:
    """Return coefficients to start from: the overall log-odds, or for a large fit a like one's."""
    rows, y, weights, near = group
    if rows.size >= _LARGE:
        if near is None and len(weights) > 1 and not penalty.terms:
            near = _shared_start(group, penalty)
        if near is not None:
            return np.tile(near, (len(weights), 1))
        pilot = _pilot(group)
        if pilot is not None:
            # So few rows may be separated where the whole is not.
            steady = penalty._replace(fixed=np.where(penalty.fixed > 0, WEAK_RIDGE, 0.0))
            return fit_logistic([pilot], steady).coefficients
    beta = np.zeros((len(weights), rows.width))
    beta[:, 0] = np.log((weights @ y) / (weights @ (1 - y)))
    return beta


def _shared_start(group: Regressions, penalty: Penalty) -> Array:
    """Return one start for all the folds. They differ little, so one pilot and first step serve."""
    pooled = Regressions(group.rows, group.y, group.weights.mean(axis=0, keepdims=True))
    start = _start(pooled, penalty)
    step = _Batch([pooled], start, penalty).newton_step()
    # Nothing checks this step, and a long one can overshoot far where events are rare.
    if step.length[0] > 1:
        return start[0]
    return start[0] + step.change[0]


def _pilot(group: Regressions) -> Regressions | None:
    """Return the regressions on a part of their rows, or None if a class would be too rare."""
    stride = group.rows.size // _PILOT_ROWS
    if stride % 2 == 0:
        # An odd stride does not fall in step with rows that alternate.
        stride += 1
    y = group.y[::stride]
    weights = np.ascontiguousarray(group.weights[:, ::stride])
    if min((weights @ y).min(), (weights @ (1 - y)).min()) < _FEWEST_PILOT_EVENTS:
        return None
    return Regressions(group.rows.thinned(stride), y, weights)
