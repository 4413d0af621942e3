"""The conditions that a tree may split on."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from survivorpolicy.core.forms import Array
from survivorpolicy.core.learners.design import Covariates
from survivorpolicy.core.policy.tree import Condition

_BINS = 10
# How far from a decile, as a share of the units, a cut may move to become a round number.
_LEEWAY = 0.02
_MOST_LEVELS_TO_COMBINE = 6


def candidate_conditions(covariates: Covariates, weights: Array | None) -> list[Condition]:
    conditions = []
    for j, (x, count) in enumerate(zip(covariates.values.T, covariates.levels, strict=True)):
        if count:
            conditions += [Condition(j, codes=codes) for codes in _groupings(count)]
        else:
            conditions += [Condition(j, cut) for cut in dict.fromkeys(_cuts(x, weights))]
    return conditions


def _groupings(count: int) -> Iterator[tuple[int, ...]]:
    """Every way to part the levels in two, or where they are many, each against the rest."""
    largest = count // 2 if count <= _MOST_LEVELS_TO_COMBINE else 1
    for size in range(1, largest + 1):
        for codes in combinations(range(count), size):
            if 2 * size < count or codes[0] == 0:
                yield codes


def _cuts(x: Array, weights: Array | None) -> Iterator[float]:
    distinct, position = np.unique(x, return_inverse=True)
    if distinct.size <= _BINS:
        yield from distinct[:-1].tolist()
        return
    mass = np.bincount(position, weights)
    reached = np.cumsum(mass) / mass.sum()
    for share in np.arange(1, _BINS) / _BINS:
        low, middle, high = np.searchsorted(reached, share + _LEEWAY * np.array([-1, 0, 1]) - 1e-9)
        yield _roundest(float(distinct[low]), float(distinct[middle]), float(distinct[high]))


def _roundest(low: float, middle: float, high: float) -> float:
    """The number with the fewest digits from `low` to `high`, as near `middle` as that allows."""
    first = -math.ceil(math.log10(max(abs(low), abs(high)) or 1))
    for digits in range(first, first + 15):
        for target in (middle, (low + high) / 2):
            if low <= (rounded := round(target, digits)) <= high:
                return rounded + 0.0
    return middle
