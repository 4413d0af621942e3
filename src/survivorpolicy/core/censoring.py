"""Follow-up that ends before survival is judged, and the pseudo-outcome that stands in for it.

docs/follow-up.md has the formulas. Each curve of a unit's own is interpolated between a few values
along its arm's Kaplan-Meier curve. So no sum over censoring times is taken for each unit, and
without covariates nothing is approximated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index, Mask

# The chance of living on is interpolated between p ** (j / _DEGREE), for j from 0 to _DEGREE.
_DEGREE = 4


class KaplanMeier(NamedTuple):
    """Both curves just after each distinct time. At a tie, deaths come before censoring.

    Attributes:
        passed: For each unit, how many of the `times` it was at risk of censoring at.
    """

    times: Array
    survival: Array
    uncensored: Array
    passed: Index


def kaplan_meier(time: Array, died: Mask, censored: Mask, weights: Array | None) -> KaplanMeier:
    times, place = np.unique(time, return_inverse=True)
    mass = np.ones(time.size) if weights is None else weights
    deaths, losses, leaving = (np.bincount(place, mass * rows) for rows in (died, censored, True))
    at_risk = np.cumsum(leaving[::-1])[::-1]
    hazard = np.divide(losses, at_risk - deaths, out=np.zeros(times.size), where=losses > 0)
    return KaplanMeier(
        times, np.cumprod(1 - deaths / at_risk), np.cumprod(1 - hazard), place + ~died
    )


class Interval(NamedTuple):
    """A stretch of an arm's follow-up, over which censoring has one model.

    Attributes:
        progress: After each count of the arm's times, how much of the interval's rise in the
            inverse chance of being uncensored has taken place: from 0 to 1.
        stay: The arm's own chance of staying uncensored through it.
    """

    progress: Array
    stay: float


class ArmFollowUp(NamedTuple):
    """An arm's `rows` of the sample, and for each of them whether it was `censored`."""

    rows: Index
    censored: Mask
    curves: KaplanMeier

    def intervals(self, most: int) -> list[Interval]:
        """With about as many censored in each."""
        inverse = 1 / np.r_[1, self.curves.uncensored]
        ends = np.quantile(
            self.curves.passed[self.censored], np.arange(1, most + 1) / most, method="higher"
        )
        levels = np.unique(np.r_[1, inverse[ends]])
        return [
            Interval(((inverse - low) / (high - low)).clip(0, 1), low / high)
            for low, high in pairwise(levels)
        ]


def follow_up_by_arm(
    time: Array, treated: Mask, survived: Mask, censored: Mask, weights: Array | None
) -> Iterator[ArmFollowUp]:
    """Of the arms in which someone is censored. `time` stops where survival is judged."""
    died = ~survived & ~censored
    for rows in map(np.flatnonzero, (~treated, treated)):
        if censored[rows].any():
            used = None if weights is None else weights[rows]
            curves = kaplan_meier(time[rows], died[rows], censored[rows], used)
            yield ArmFollowUp(rows, censored[rows], curves)


@dataclass(frozen=True, eq=False)
class Censoring:
    """
    Attributes:
        weight: One over the chance of having stayed uncensored so long; 0 for the censored.
        chance: Of staying uncensored until survival is judged, before clipping.
        terms: Each unit's pseudo-outcome, as a polynomial in the fourth root of its survival.
    """

    weight: Array
    chance: Array
    terms: Array

    def pseudo_survival(self, survival: Array) -> Array:
        """S*, whose mean given X is the true survival if `survival` or the censoring is right."""
        root, total = np.sqrt(np.sqrt(survival)), self.terms[-1].copy()
        for term in self.terms[-2::-1]:
            total *= root
            total += term
        return total


class ArmModel(NamedTuple):
    """For each of an arm's `intervals`, its units' chances of staying uncensored through it."""

    arm: ArmFollowUp
    intervals: Sequence[Interval]
    stays: Sequence[Array]


def censoring_from(models: Sequence[ArmModel], survived: Mask, clip: float) -> Censoring:
    weight, chance = np.ones((2, survived.size))
    terms = np.zeros((_DEGREE + 1, survived.size))
    for arm, intervals, stays in models:
        chances = np.cumprod(stays, axis=0)
        if max(chances.min(), clip) == 0:
            raise InputError("Some units have no chance of staying uncensored. Set `clip` above 0.")
        rises = np.diff(1 / np.maximum(chances, clip), axis=0, prepend=1)
        passed = arm.curves.passed
        inverse = 1 + sum(
            rise * part.progress[passed] for rise, part in zip(rises, intervals, strict=True)
        )
        steps = [np.diff(part.progress, prepend=0) for part in intervals]
        for term, share in zip(terms, _shares_of_powers(arm.curves.survival), strict=True):
            expected = sum(
                rise * np.cumsum(share * step)[passed]
                for rise, step in zip(rises, steps, strict=True)
            )
            term[arm.rows] = arm.censored * inverse * share[passed] - expected
        weight[arm.rows], chance[arm.rows] = inverse * ~arm.censored, chances[-1]
    terms[0] += survived * weight
    return Censoring(weight, chance, terms)


def _shares_of_powers(survival: Array) -> Iterator[Array]:
    """After each count of times, the part that each power of p has in the chance of living on."""
    end, powers = survival[-1], np.arange(_DEGREE, -1, -1)
    power = np.interp(end / np.r_[1, survival], end ** (powers / _DEGREE), powers)
    return (np.maximum(1 - np.abs(power * (end < 1) - j), 0) for j in range(_DEGREE + 1))
