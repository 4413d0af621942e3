"""Estimates with standard errors, for units that may be weighted and clustered."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist, median
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask, PerUnit

# One half would be right for the variance. But where the policy is pure noise the estimate has a
# heavier tail than a normal one, and a half then left the interval at the edge of its level.
_HALVES_SHARE = 2 / 3

# A share of the units that is no greater than this cannot be a denominator.
NEGLIGIBLE_SHARE = 1e-9

# A 95% interval leaves 2.5% beyond each end, so an end is a one-sided limit of this confidence.
END_OF_INTERVAL = 0.975

# Enough for a bisection to reach the precision of a float.
_HALVINGS = 53


def quantile(probability: float, df: float = math.inf) -> float:
    """Return that quantile of Student's t, or of the normal if `df` is infinite."""
    if df == math.inf:
        return NormalDist().inv_cdf(probability)
    from scipy.special import stdtrit

    return float(stdtrit(df, probability))


def _chance_below(value: float, df: float) -> float:
    """Return the distribution function of which `quantile` is the inverse."""
    if df == math.inf:
        return NormalDist().cdf(value)
    from scipy.special import stdtr

    return float(stdtr(df, value))


class Estimate(NamedTuple):
    """A value, its standard error, and the degrees of freedom of its t interval."""

    value: float
    se: float
    df: float = math.inf

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        margin = quantile((1 + level) / 2, self.df) * self.se
        return self.value - margin, self.value + margin

    def times(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value + 0.0, abs(factor) * self.se, self.df)


@dataclass(frozen=True, eq=False)
class Sampling:
    """How the units were drawn. `weights` average 1, and `clusters` are codes from 0.

    If `heavy_tailed`, intervals allow for a standard error that rests on a few of the units.
    """

    weights: Array | None = None
    clusters: Index | None = None
    heavy_tailed: bool = False

    def weighted(self, values: PerUnit) -> PerUnit:
        return values if self.weights is None else self.weights * values

    def mean(self, values: PerUnit) -> float:
        weighted = np.asarray(self.weighted(values))
        return float(weighted.sum() / weighted.size)

    def share(self, members: Mask) -> float:
        """Return the weighted share of the units that are `members`."""
        if self.weights is None:
            return int(np.count_nonzero(members)) / members.size
        return self.mean(1.0 * members)

    def totals(self, values: PerUnit) -> Array:
        """Return the weighted sum within each independent unit: a cluster, or else a row."""
        weighted = np.atleast_1d(self.weighted(values))
        if self.clusters is None:
            return weighted
        sums = np.bincount(self.clusters, np.broadcast_to(weighted, self.clusters.shape))
        return np.asarray(sums, float)

    def variance(self, influence: PerUnit) -> float:
        """Return the variance of an estimate, from its influence values, which average 0."""
        totals = self.totals(influence)
        size = totals.size if self.clusters is None else self.clusters.size
        return float(np.einsum("i,i", totals, totals)) * self.small_sample_factor / size**2

    @cached_property
    def small_sample_factor(self) -> float:
        """G / (G - 1) for G clusters, and 1 for independent units."""
        if self.clusters is None:
            return 1.0
        count = self.totals(1.0).size
        return 1 + 1 / (count - 1) if count > 1 else math.nan

    @cached_property
    def effective_clusters(self) -> float:
        """Kish's count, which is below the true one as far as the clusters differ in size."""
        if self.clusters is None:
            return math.inf
        sizes = self.totals(1.0)
        return float(sizes.sum() ** 2 / np.square(sizes).sum())

    @property
    def df(self) -> float:
        return max(self.effective_clusters - 1, 1)

    def among(self, rows: Mask | Index | None) -> "Sampling":
        """Return the sampling of those rows alone. None stands for every unit."""
        if rows is None:
            return self
        weights = None
        if self.weights is not None:
            weights = self.weights[rows] / self.weights[rows].mean()
        clusters = None
        if self.clusters is not None:
            _, clusters = np.unique(self.clusters[rows], return_inverse=True)
        return Sampling(weights, clusters, self.heavy_tailed)

    def linearise(self, numerator: PerUnit, denominator: PerUnit = 1.0) -> tuple[float, PerUnit]:
        """Return a ratio of means, and its influence values by the delta method."""
        scale = self.mean(denominator)
        value = self.mean(numerator) / scale
        # In this order numpy needs only one new array.
        return value, (-value * denominator + numerator) * (1 / scale)

    def estimate(self, value: float, influence: PerUnit) -> Estimate:
        """Return the value with the standard error that its influence values give."""
        df = self.df
        if self.heavy_tailed:
            df = min(df, satterthwaite_df(self.totals(influence)))
        # Adding 0.0 turns -0.0, which would print with its sign, into 0.0.
        return Estimate(value + 0.0, math.sqrt(self.variance(influence)), df)

    def ratio(
        self, numerator: PerUnit, denominator: PerUnit = 1.0, between_halves: PerUnit | None = None
    ) -> Estimate:
        """Return the ratio of two mean scores, with its standard error.

        Where the numerator belongs to a learned policy, each fold's outcomes shaped the policy of
        the others. `between_halves` is the numerator under the policy learned on one half of the
        sample, less that under the other half's. Its variance shows what that dependence adds.
        """
        scale = self.mean(denominator)
        value = self.mean(numerator) / scale
        # As in `linearise`, but dividing the error by the scale saves a pass over the units.
        unscaled = self.estimate(value, -value * denominator + numerator)
        found = Estimate(unscaled.value, unscaled.se / abs(scale), unscaled.df)
        if between_halves is None:
            return found
        added = self.ratio(between_halves, denominator).se
        return found._replace(se=math.sqrt(found.se**2 + _HALVES_SHARE * added**2))


INDEPENDENT = Sampling()


def satterthwaite_df(influence: Array) -> float:
    """Return the degrees of freedom of a variance that is the sum of these values' squares.

    A chi-square has 2 mean^2 / variance of them, and the squares' own spread estimates that
    variance. It gives about n for n normal values, and about 2 if one outweighs all the others.
    See docs/method.md#populations.
    """
    squares = np.square(influence)
    spread = squares.size * squares.var()
    if not spread > 0:
        return math.inf
    return float(2 * squares.sum() ** 2 / spread)


def median_rule(splits: Sequence[Estimate]) -> Estimate:
    """Return the median of repeated cross-fits, with an error widened by their disagreement."""
    centre = median(split.value for split in splits)
    variance = median(split.se**2 + (split.value - centre) ** 2 for split in splits)
    return Estimate(centre, math.sqrt(variance), median(split.df for split in splits))


def bounds_interval(lower: Estimate, upper: Estimate, level: float = 0.95) -> tuple[float, float]:
    """Return the paper's interval for the whole identified set [L, U]."""
    low, _ = lower.interval(level)
    _, high = upper.interval(level)
    return low, high


def effect_interval(lower: Estimate, upper: Estimate, level: float = 0.95) -> tuple[float, float]:
    """Return the interval for the identified set, widened if the bounds cross.

    Crossed bounds would squeeze it to nothing. It then also covers their middle, weighted by
    precision, with the error of a single estimate.
    """
    low, high = bounds_interval(lower, upper, level)
    total_se = lower.se + upper.se
    if lower.value > upper.value and total_se > 0:
        middle = (upper.se * lower.value + lower.se * upper.value) / total_se
        middle_se = 2 * lower.se * upper.se / total_se
        least, most = Estimate(middle, middle_se, min(lower.df, upper.df)).interval(level)
        return min(low, least), max(high, most)
    return low, high


def imbens_manski_interval(
    lower: Estimate, upper: Estimate, level: float = 0.95
) -> tuple[float, float]:
    """Return an interval for the effect itself, wherever between its bounds it lies.

    It runs from c standard errors below the lower bound to c above the upper, where

        F(c + (upper - lower) / the larger standard error) - F(-c) = level.

    F is the normal distribution, or at each end that bound's own Student's t. An effect at one
    bound can be missed only on that side if the other is far away, so c falls from the two-sided
    quantile to the one-sided. Bounds that meet or cross get `effect_interval`.
    """
    larger_se = max(lower.se, upper.se)
    if not (upper.value > lower.value and larger_se > 0):
        return effect_interval(lower, upper, level)
    gap = (upper.value - lower.value) / larger_se
    low = lower.value - _imbens_manski_c(gap, level, lower.df) * lower.se
    high = upper.value + _imbens_manski_c(gap, level, upper.df) * upper.se
    return low, high


def _imbens_manski_c(gap: float, level: float, df: float) -> float:
    """Return the c for which F(c + gap) - F(-c) = level."""
    # By bisection, since importing scipy.optimize would add half a second to every analysis.
    least = quantile(level, df)
    c = quantile((1 + level) / 2, df)
    for _ in range(_HALVINGS):
        middle = (least + c) / 2
        coverage = _chance_below(middle + gap, df) - _chance_below(-middle, df)
        if coverage >= level:
            c = middle
        else:
            least = middle
    return c
