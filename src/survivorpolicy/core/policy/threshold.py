"""The threshold on the priority scores that meets the survival constraint."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.estimate import INDEPENDENT, Sampling, quantile
from survivorpolicy.core.forms import Array, Index, Mask, PerUnit


class Guarantee(NamedTuple):
    """With this confidence, survival is at most `margin` below the benchmark's."""

    confidence: float
    margin: float = 0.0


@dataclass(frozen=True, eq=False)
class Priorities:
    """rho_L, which ranks moves from the benchmark up to 1, and rho_U, for moves down to 0.

    Where control is the arm that saves lives, a unit is `mirrored`: its scores are those of giving
    control, and 1 stands for control.
    """

    lower: Array
    upper: Array
    mirrored: Mask | bool = False

    def facing(self, policy: PerUnit) -> PerUnit:
        """Probabilities of treatment as those of the life-saving arm, or back again."""
        return np.where(self.mirrored, 1 - policy, policy) if np.any(self.mirrored) else policy

    @cached_property
    def ranking(self) -> tuple[Array, Index]:
        """The distinct scores in ascending order, and where each of the 2n stands among them."""
        # An upper score of exactly 0 keeps the benchmark, so it sorts with the positive ones.
        upper = np.where(self.upper == 0, np.finfo(float).tiny, self.upper)
        return np.unique(np.append(self.lower, upper), return_inverse=True)


class Threshold(NamedTuple):
    """Theorem 4's policy. Scores equal to `threshold` move the fraction `alpha` of the way."""

    threshold: float = 0.0
    alpha: float = 0.0
    binding: bool = False

    def assign(self, priorities: Priorities, benchmark: PerUnit) -> Array:
        policy = self._toward_saving(priorities, usual := priorities.facing(benchmark))
        if usual is benchmark:
            return policy
        # 1 - (1 - w) is not always w, and a unit that keeps the benchmark must not seem to move.
        return np.where(policy == usual, benchmark, priorities.facing(policy))

    def _toward_saving(self, priorities: Priorities, benchmark: PerUnit) -> Array:
        lower, upper, threshold = priorities.lower, priorities.upper, self.threshold
        policy = np.maximum(benchmark * ((upper > threshold) | (upper >= 0)), lower > threshold)
        if (
            self.alpha
            and (tied := np.flatnonzero((lower == threshold) | (upper == threshold))).size
        ):
            usual = np.broadcast_to(benchmark, lower.shape)[tied]
            raised = self.alpha * (lower[tied] == threshold)
            kept = np.where((upper[tied] > threshold) | (upper[tied] >= 0), 1.0, self.alpha)
            policy[tied] = np.where(raised == 1, 1.0, usual * kept + (1 - usual) * raised)
        return policy


class _Path:
    """The weighted sum of (policy - benchmark) * gain as the threshold falls.

    Entry 0 treats nobody, entry k admits every score >= thresholds[k - 1], and the last entry
    treats everyone. Entry `unconstrained` is the policy at threshold 0. To treat, here and below,
    is to give the life-saving arm.
    """

    def __init__(
        self, priorities: Priorities, benchmark: PerUnit, gain: Array, sampling: Sampling
    ) -> None:
        ascending, self._rank = priorities.ranking
        benchmark, gain = priorities.facing(benchmark), gain * (1 - 2 * priorities.mirrored)
        self._sampling, self._gain = sampling, np.asarray(sampling.weighted(gain))
        self._raising, self._keeping = (1 - benchmark) * self._gain, benchmark * self._gain
        self.thresholds = ascending[::-1]
        self.unconstrained = ascending.size - int(np.searchsorted(ascending, 0, side="right"))
        self._losses = np.append(self._raising, self._keeping)
        self.totals = self._back_from_treat_all(self._raising.sum(), self._losses)

    def errors(self) -> Array:
        """The standard error of each total, from the sums within clusters along the path."""
        sampling, raising, n = self._sampling, self._raising, self._gain.size
        if sampling.clusters is None:
            at_treat_all, sizes = raising, np.broadcast_to(sampling.weighted(1.0), n)
            before, own_sizes = np.append(raising, np.zeros(n)), np.tile(sizes, 2)
        else:
            at_treat_all, sizes = np.bincount(sampling.clusters, raising), sampling.totals(1.0)
            cluster = np.tile(sampling.clusters, 2)
            before = at_treat_all[cluster] - self._lost_earlier_in(cluster)
            own_sizes = sizes[cluster]
        squares = self._back_from_treat_all(
            np.square(at_treat_all).sum(), before**2 - (before - self._losses) ** 2
        )
        products = self._back_from_treat_all((sizes * at_treat_all).sum(), own_sizes * self._losses)
        means = self.totals / n
        variances = squares - 2 * means * products + means**2 * np.square(sizes).sum()
        # Where the policy is the benchmark the variance is 0, but a square root would magnify its
        # rounding error into a failed test.
        variances[variances < 1e-12 * np.sum(self._gain**2)] = 0
        return np.sqrt(variances * sampling.small_sample_factor)

    def _lost_earlier_in(self, cluster: Index) -> Array:
        order = np.lexsort((self._rank, cluster))
        running = np.cumsum(self._losses[order]) - self._losses[order]
        earlier = np.empty_like(running)
        earlier[order] = running - running[np.searchsorted(cluster[order], cluster[order])]
        return earlier

    def _back_from_treat_all(self, start: float, losses: Array) -> Array:
        # Summing from this end makes treat-all exact, where a benchmark of 1 has no slack at all.
        return start - np.append(np.cumsum(np.bincount(self._rank, losses))[::-1], 0.0)


def rounding(gain: Array, sampling: Sampling) -> float:
    """How far a mean of these gains can be from 0 by rounding alone."""
    return 1e-12 * sampling.mean(np.abs(gain))


def solve(
    priorities: Priorities,
    benchmark: PerUnit,
    gain: Array,
    sampling: Sampling = INDEPENDENT,
    required: float = 0.0,
    exact: bool = False,
) -> Threshold | None:
    """Estimator 2: the largest threshold at which mean((policy - benchmark) * gain) reaches
    `required`, capped at 0.

    The cap assumes that treating more units cannot lose lives. Where the policy at 0 clearly
    falls short that is false, and only thresholds up to 0 count, as they do if `gain` is `exact`.
    None if none of them will do.
    """
    noise = rounding(gain, sampling)
    at_zero = sampling.ratio((Threshold().assign(priorities, benchmark) - benchmark) * gain)
    if at_zero.value - required >= -noise:
        return Threshold()
    path = _Path(priorities, benchmark, gain, sampling)
    surplus, start = path.totals / gain.size - required, path.unconstrained
    met = surplus >= -noise
    if exact or at_zero.interval()[1] < required:
        met[:start] = False
    if not met.any():
        return None
    if (k := int(met.argmax())) <= start:
        return Threshold()
    alpha = surplus[k - 1] / (surplus[k - 1] - surplus[k]) if surplus[k] > noise else 1.0
    return Threshold(float(path.thresholds[k - 1]), float(alpha), binding=True)


def solve_with_guarantee(
    priorities: Priorities,
    benchmark: PerUnit,
    gain: Array,
    guarantee: Guarantee,
    sampling: Sampling = INDEPENDENT,
) -> Threshold | None:
    """Raise the threshold from treat-all while the constraint passes a one-sided test.

    Testing in a fixed order and stopping at the first failure needs no correction for the number
    of thresholds tried. None if treat-all already fails.
    """
    path = _Path(priorities, benchmark, gain, sampling)
    limits = (path.totals - quantile(guarantee.confidence, sampling.df) * path.errors()) / gain.size
    failures = np.flatnonzero(limits < -guarantee.margin - rounding(gain, sampling))
    last_failure = failures.max(initial=-1)
    if last_failure < path.unconstrained:
        return Threshold()
    if last_failure == path.thresholds.size:
        return None
    return Threshold(float(path.thresholds[last_failure]), 1.0, binding=True)
