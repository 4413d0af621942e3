"""How well the data bear the method: overlap, balance, fit, monotonicity and single rows' pull."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Estimate, Sampling, median_rule
from survivorpolicy.core.forms import Array, Index, Mask, PerUnit
from survivorpolicy.core.sample import Sample

_FEWEST_TO_TEST = 50
_FEW_ROWS = 3


class ArmCounts(NamedTuple):
    arm: str
    units: int
    survivors: int
    successes: int


class Monotonicity(NamedTuple):
    """Treatment's effect on survival overall, and among the units predicted to be harmed.

    Out-of-fold predictions choose those units, so their own survival can test the choice.
    """

    overall: Estimate
    suspects: int
    among_suspects: Estimate | None

    @property
    def rejected(self) -> bool:
        effects = (self.overall, self.among_suspects)
        return any(effect.interval()[1] < 0 for effect in effects if effect)


class Fit(NamedTuple):
    units: int
    observed: float
    predicted: float
    brier: float
    brier_of_mean: float


def arm_counts(sample: Sample) -> list[ArmCounts]:
    """A success is the best outcome that there is."""
    succeeded = sample.recorded & (sample.outcome == sample.scale.best)
    return [
        ArmCounts(arm, *(int(np.sum(rows & mask)) for mask in (True, sample.survived, succeeded)))
        for arm, rows in (("Treated", sample.treated), ("Control", ~sample.treated))
    ]


def monotonicity(splits: Sequence[Scores]) -> Monotonicity:
    gains, sampling = [scores.lives for scores in splits], splits[0].sampling
    suspects = np.flatnonzero(np.mean(np.array([gain.fit for gain in gains]), axis=0) < -1e-12)
    among = None
    if suspects.size >= _FEWEST_TO_TEST and (within := sampling.among(suspects)).df > 1:
        each = [within.ratio(np.asarray(gain.score)[suspects]) for gain in gains]
        among = median_rule(each)
        # The suspects were learned from the other folds, which can double the variance of their
        # total. That fades as they come to be everyone.
        among = among._replace(se=among.se * np.sqrt(2 - suspects.size / np.size(gains[0].score)))
    overall = median_rule([sampling.ratio(gain.score) for gain in gains])
    return Monotonicity(overall, suspects.size, among)


def heaviest_rows(influence: PerUnit, sampling: Sampling) -> tuple[Index, Array]:
    """The few rows with the largest shares of an estimate's variance, and those shares."""
    squares = np.square(np.atleast_1d(sampling.weighted(influence)))
    rows = np.argpartition(squares, -min(_FEW_ROWS, squares.size))[-_FEW_ROWS:]
    rows = rows[np.argsort(-squares[rows])]
    return rows, squares[rows] / max(squares.sum(), 1e-300)


def beyond_common_range(propensity: Array, treated: Mask) -> Mask:
    """Units whose propensity is outside the range that both arms reach."""
    arms = propensity[treated], propensity[~treated]
    low, high = max(arm.min() for arm in arms), min(arm.max() for arm in arms)
    return (propensity < low - 1e-9) | (propensity > high + 1e-9)


def prediction_fit(predicted: Array, observed: Array | Mask, weights: Array | None) -> Fit:
    def mean(values: Array | Mask) -> float:
        return float(np.average(values, weights=weights))

    errors, deviations = observed - predicted, observed - mean(observed)
    return Fit(observed.size, mean(observed), mean(predicted), mean(errors**2), mean(deviations**2))
