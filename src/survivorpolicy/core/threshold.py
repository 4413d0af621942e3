"""The threshold on the priority scores that meets the survival constraint."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.scores import Array, PerUnit


class Priorities(NamedTuple):
    """rho_L, which ranks moves from the benchmark up to 1, and rho_U, for moves down to 0."""

    lower: Array
    upper: Array


class Rule(NamedTuple):
    """Theorem 4's policy. Scores equal to `threshold` move the fraction `alpha` of the way."""

    threshold: float = 0.0
    alpha: float = 0.0
    binding: bool = False

    def assign(self, priorities: Priorities, benchmark: PerUnit) -> Array:
        def step(scores: Array) -> Array:
            return (scores > self.threshold) + self.alpha * (scores == self.threshold)

        raised = step(priorities.lower)
        kept = np.where(priorities.upper >= 0, 1.0, step(priorities.upper))
        return np.where(raised == 1, 1.0, benchmark * kept + (1 - benchmark) * raised)


class _Path(NamedTuple):
    """The sum of (policy - benchmark) * gain, and its standard error, as the threshold falls.

    Entry 0 treats nobody, entry k admits every score >= thresholds[k - 1], and the last entry
    treats everyone. Entry `unconstrained` is the policy at threshold 0.
    """

    thresholds: Array
    totals: Array
    errors: Array
    unconstrained: int
    rounding: float


def solve(
    priorities: Priorities,
    benchmark: PerUnit,
    gain: Array,
    required: float = 0.0,
    exact: bool = False,
) -> Rule | None:
    """Estimator 2: the largest threshold at which mean((policy - benchmark) * gain) reaches
    `required`, capped at 0.

    The cap assumes that treating more units cannot lose lives. Where the policy at 0 clearly
    falls short that is false, and only thresholds up to 0 count, as they do if `gain` is `exact`.
    None if none of them will do.
    """
    path = _path(priorities, benchmark, gain)
    surplus = path.totals - required * gain.size
    start = path.unconstrained
    met = np.flatnonzero(surplus >= -path.rounding)
    if exact or surplus[start] + NormalDist().inv_cdf(0.975) * path.errors[start] < 0:
        met = met[met >= start]
    if met.size == 0:
        return None
    if (k := met[0]) <= start:
        return Rule()
    alpha = surplus[k - 1] / (surplus[k - 1] - surplus[k]) if surplus[k] > path.rounding else 1.0
    return Rule(float(path.thresholds[k - 1]), float(alpha), binding=True)


def solve_with_confidence(
    priorities: Priorities, benchmark: PerUnit, gain: Array, confidence: float
) -> Rule | None:
    """Raise the threshold from treat-all while the constraint passes a one-sided test.

    Testing in a fixed order and stopping at the first failure needs no correction for the number
    of thresholds tried. None if treat-all already fails.
    """
    path = _path(priorities, benchmark, gain)
    lower_limits = path.totals - NormalDist().inv_cdf(confidence) * path.errors
    last_failure = np.flatnonzero(lower_limits < -path.rounding).max(initial=-1)
    if last_failure < path.unconstrained:
        return Rule()
    if last_failure == path.thresholds.size:
        return None
    return Rule(float(path.thresholds[last_failure]), 1.0, binding=True)


def _path(priorities: Priorities, benchmark: PerUnit, gain: Array) -> _Path:
    raise_gain, keep_gain = (1 - benchmark) * gain, benchmark * gain
    # An upper score of exactly 0 keeps the benchmark, so it sorts with the positive ones.
    upper = np.where(priorities.upper == 0, np.finfo(float).tiny, priorities.upper)
    ascending, tie_group = np.unique(np.append(priorities.lower, upper), return_inverse=True)

    def back_from_treat_all(raising: Array, keeping: Array) -> Array:
        # Summing from this end makes treat-all exact, where a benchmark of 1 has no slack at all.
        undone = np.cumsum(np.bincount(tie_group, np.append(raising, keeping)))
        return raising.sum() - np.append(undone[::-1], 0.0)

    totals = back_from_treat_all(raise_gain, keep_gain)
    squares = back_from_treat_all(raise_gain**2, -(keep_gain**2))
    variances = squares - totals**2 / gain.size
    # Where the policy is the benchmark the variance is 0, but a square root would magnify its
    # rounding error into a failed test.
    variances[variances < 1e-12 * np.sum(gain**2)] = 0
    return _Path(
        thresholds=ascending[::-1],
        totals=totals,
        errors=np.sqrt(variances),
        unconstrained=int(np.sum(ascending > 0)),
        rounding=1e-12 * float(np.abs(gain).sum()),
    )
