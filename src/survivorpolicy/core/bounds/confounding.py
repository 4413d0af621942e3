"""Bounds when something unmeasured moves the odds of treatment by a factor of at most L.

This is Tan's (2006) marginal sensitivity model, with the scores of Dorn, Guo and Kallus (2024).
Those who did not get an arm would have fared like those who did, reweighted by 1 / L to L. A mean
is least when the weight L falls on its lowest share 1 / (1 + L). The fit picks where that tail
ends and the scores evaluate it, so a poor pick costs width and not validity.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import NoAlwaysSurvivors, checked_minimum
from survivorpolicy.core.bounds.estimands import PolicyValues, compare, in_split
from survivorpolicy.core.bounds.ranking import Ranking
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Estimate, median_rule
from survivorpolicy.core.forms import ONE, Array, Form, Index, PerUnit, maximum, minimum

Bounds = tuple[Estimate, Estimate]

_NEWTON_STEPS = 8
# In standard errors. The step that is this small is still taken, which leaves far less.
_LAST_STEP = 0.02
# A bound is flat around the best cut, unless the outcome has steps for the cut to fall between.
_HALVINGS = {True: 12, False: 4}
_NUDGE = 1e-7


class Contrast(NamedTuple):
    """An always-survivor's `control` Y(0) + `treated` Y(1) - `price`."""

    control: PerUnit
    treated: PerUnit
    price: PerUnit = 0.0

    def __neg__(self) -> "Contrast":
        return Contrast(-self.control, -self.treated, -self.price)


@dataclass(frozen=True, eq=False)
class Confounded:
    """One split's scores and propensity, with L as `factor`. `direction` allows no exceptions."""

    scores: Scores
    propensity: Array
    factor: float
    direction: str = "saves"

    def survival(self, z: int, side: int) -> Form:
        """The least (`side` -1) or the most (+1) survival if everyone had arm z."""
        p, factor = self.scores[:2][z].p, self.factor
        if side < 0:
            return self._everyone(z, p, maximum(1 / factor * p, ONE - factor * (ONE - p)))
        return self._everyone(z, p, minimum(factor * p, ONE - 1 / factor * (ONE - p)))

    def lives(self, side: int) -> Form:
        """The least or the most that treatment adds to survival."""
        return self.survival(1, side) - self.survival(0, -side)

    def least(
        self, contrast: Contrast, rows: Index | None = None, halves: Sequence[Contrast] = ()
    ) -> Estimate:
        """The least mean of a contrast among always-survivors.

        Their number is not identified either, so this is the theta at which the least total of
        the contrast less theta is 0. That total falls with theta at the rate of their share.
        `halves` are the contrasts of a learned policy, had it been learned on each half.
        """
        sampling = self.scores.sampling if rows is None else self.scores.sampling.among(rows)
        chosen, theta = slice(None) if rows is None else rows, 0.0
        for _ in range(_NEWTON_STEPS):
            at = theta
            total, share = (np.asarray(part)[chosen] for part in self._excess(contrast, at))
            if sampling.mean(share) <= 1e-9:
                raise NoAlwaysSurvivors(
                    "With this much confounding there may be nobody who would survive either way, "
                    "so their outcomes have no bounds. Use more data, or less `confounding`."
                )
            theta, se, _ = sampling.ratio(total + at * share, share)
            if abs(theta - at) <= _LAST_STEP * se:
                break
        between = None
        if halves:
            first, second = (np.asarray(self._excess(half, at)[0])[chosen] for half in halves)
            between = first - second
        return sampling.ratio(total + at * share, share, between)

    def _excess(self, contrast: Contrast, theta: float) -> tuple[PerUnit, PerUnit]:
        """Scores of the least total of the contrast less theta, and of the share that has it."""
        if self.direction != "either":
            total, share = self._nested(int(self.direction == "kills"), contrast, theta)
            return total.score, share
        # Which way survival moves at X is no longer identified, so the worse of the two counts.
        (saves, share0), (kills, share1) = (self._nested(z, contrast, theta) for z in (0, 1))
        total = checked_minimum(saves, kills, self.scores.sampling)
        return total.score, np.where(total.score == saves.score, share0, share1)

    def _nested(self, z: int, contrast: Contrast, theta: float) -> tuple[Form, PerUnit]:
        """Where arm z's survivors are the always-survivors, and some of the other arm's.

        With V an arm's part of the contrast, any t puts the total above the sum of the means of
        S (t + V - price - theta) in arm z and of -S (t - V)+ in the other.
        """
        arms, tail = self.scores[:2], 1 / (1 + self.factor)
        inner, outer = Ranking(arms[z], contrast[z]), Ranking(arms[1 - z], contrast[1 - z])
        p, p_outer, price = arms[z].survival, arms[1 - z].survival, contrast.price + theta
        absent = self._absent(z)
        # The weight of a unit of the arm outside the tail, and what the tail adds to it.
        light, extra = 1 - absent * (1 - 1 / self.factor), absent * self._spread
        light_outer = 1 - (1 - absent) * (1 - 1 / self.factor)
        extra_outer = (1 - absent) * self._spread

        def matched(in_tail: PerUnit) -> PerUnit:
            """The lowest part of the other arm that weighs as much as arm z's survivors."""
            share = light * p + extra * in_tail
            return np.maximum(
                share / (light_outer + extra_outer), (share - extra_outer * tail) / light_outer
            )

        # Survivors share arm z's tail with its dead, up to the one whose term is 0 like theirs.
        fewest, most = np.maximum(tail - (1 - p), 0), np.minimum(tail, p)
        low, width = fewest, most - fewest
        for _ in range(_HALVINGS[inner.exact]):
            width = width / 2
            middle = low + width
            low = low + width * (outer.cut(matched(middle)) + inner.cut(middle) < price)
        in_tail = low + width / 2
        ends = outer.cut(matched(low)), outer.cut(matched(low + width))
        below = np.minimum(matched(in_tail), p_outer)
        parts, parts_outer = (p, in_tail), (below, np.minimum(below, tail))
        totals, totals_outer = list(map(inner.total, parts)), list(map(outer.total, parts_outer))
        first, last, tied = map(inner.cut, (fewest, most, in_tail))
        last_outer = outer.cut(tail)

        def total(price: PerUnit) -> Form:
            t = np.minimum(np.maximum(price - tied, ends[0]), ends[1])
            shift = t - price
            edge = np.where(fewest > 0, np.maximum(shift + first, 0), 0)
            edge += np.where(tail < p, np.minimum(shift + last, 0), 0)
            fits = [shift * part + of for part, of in zip(parts, totals, strict=True)]
            found = self._least_mean(z, inner, lambda value: shift + value, edge, *fits)
            edge = np.where(tail < p_outer, np.minimum(last_outer - t, 0), 0)
            fits = [of - t * part for part, of in zip(parts_outer, totals_outer, strict=True)]
            return found + self._least_mean(
                1 - z, outer, lambda value: np.minimum(value - t, 0), edge, *fits
            )

        # Taken from the scores, the slope stays right where the fit is wrong.
        nudge, found = _NUDGE * (arms[z].scale.best - arms[z].scale.worst or 1), total(price)
        return found, (found.score - total(price + nudge).score) / nudge

    def _least_mean(
        self,
        z: int,
        ranking: Ranking,
        term: Callable[[PerUnit], PerUnit],
        edge: PerUnit,
        fit: PerUnit,
        fit_in_tail: PerUnit,
    ) -> Form:
        """Of S `term`(V) if everyone had arm z. Any `edge` of the tail gives a valid bound."""

        def in_tail(value: PerUnit) -> PerUnit:
            return edge / (1 + self.factor) - np.maximum(edge - value, 0)

        seen = ranking.form(term, fit)
        tail = ranking.form(lambda value: in_tail(term(value)), fit_in_tail, in_tail(0.0))
        return self._everyone(z, seen, 1 / self.factor * seen + self._spread * tail)

    def _everyone(self, z: int, seen: Form, unseen: Form) -> Form:
        """A mean that is `seen` among those who had arm z, and `unseen` among the rest."""
        absent, change, sample = self._absent(z), unseen - seen, self.scores.control.sample
        surprise = 0.0 if sample is None else (sample.treated != z) - absent
        return seen + absent * change + Form(0.0, surprise * change.fit)

    def _absent(self, z: int) -> Array:
        return 1 - self.propensity if z else self.propensity

    @property
    def _spread(self) -> float:
        return self.factor - 1 / self.factor


def survival_bounds(splits: Sequence[Confounded], rows: Index | None = None) -> Bounds:
    """On the effect on survival."""

    def bound(split: Confounded, side: int) -> Estimate:
        sampling, lives = split.scores.sampling, np.asarray(split.lives(side).score)
        return sampling.ratio(lives) if rows is None else sampling.among(rows).ratio(lives[rows])

    lower, upper = (median_rule([bound(split, side) for split in splits]) for side in (-1, 1))
    return lower, upper


def effect_bounds(splits: Sequence[Confounded], rows: Index | None = None) -> Bounds:
    """On the effect among always-survivors."""
    return _bounds(splits, [Contrast(-1.0, 1.0)] * len(splits), rows)


def value_bounds(splits: Sequence[Confounded], policy: PolicyValues, cost: float = 0.0) -> Bounds:
    """On the mean outcome of always-survivors under a policy, less the cost of treating them."""
    each = (in_split(policy, k).values for k in range(len(splits)))
    return _bounds(splits, [Contrast(1 - treated, treated, cost * treated) for treated in each])


def policy_survival_bounds(splits: Sequence[Confounded], policy: PolicyValues) -> Bounds:
    def bound(k: int, side: int) -> Estimate:
        split, treated = splits[k], in_split(policy, k).values
        survival = treated * split.survival(1, side) + (1 - treated) * split.survival(0, side)
        return split.scores.sampling.ratio(survival.score)

    lower, upper = (median_rule([bound(k, side) for k in range(len(splits))]) for side in (-1, 1))
    return lower, upper


def least_lives(
    splits: Sequence[Confounded], policy: PolicyValues, benchmark: PolicyValues
) -> Estimate:
    """The least by which a policy's survival exceeds its benchmark's."""

    def bound(k: int) -> Estimate:
        low, high = (splits[k].lives(side).score for side in (-1, 1))
        total, between_halves = compare(
            lambda move: np.maximum(move, 0) * low + np.minimum(move, 0) * high,
            in_split(policy, k),
            in_split(benchmark, k),
        )
        return splits[k].scores.sampling.ratio(total, between_halves=between_halves)

    return median_rule([bound(k) for k in range(len(splits))])


def lives_bounds(
    splits: Sequence[Confounded], policy: PolicyValues, benchmark: PolicyValues
) -> Bounds:
    return least_lives(splits, policy, benchmark), least_lives(splits, benchmark, policy).times(-1)


def least_gain(
    splits: Sequence[Confounded], policy: PolicyValues, benchmark: PolicyValues, cost: float = 0.0
) -> Estimate:
    """The worst-case gain among always-survivors, which is minus the worst-case regret."""

    def of(move: PerUnit) -> Contrast:
        return Contrast(-move, move, cost * move)

    def bound(k: int) -> Estimate:
        ours, theirs = in_split(policy, k), in_split(benchmark, k)
        halves = []
        if ours.halves or theirs.halves:
            pairs = zip(*(p.halves or (p.values,) * 2 for p in (ours, theirs)), strict=True)
            halves = [of(first - second) for first, second in pairs]
        return splits[k].least(of(ours.values - theirs.values), halves=halves)

    return median_rule([bound(k) for k in range(len(splits))])


def _bounds(
    splits: Sequence[Confounded], contrasts: Sequence[Contrast], rows: Index | None = None
) -> Bounds:
    pairs = list(zip(splits, contrasts, strict=True))
    lower = median_rule([split.least(contrast, rows) for split, contrast in pairs])
    upper = median_rule([split.least(-contrast, rows) for split, contrast in pairs])
    return lower, upper.times(-1)
