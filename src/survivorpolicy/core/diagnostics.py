"""How well the data bear the method: overlap, balance, fit and monotonicity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.estimate import Estimate, median_rule, ratio
from survivorpolicy.core.scores import Array, Form, Mask, Sample, Scores

_FEWEST_TO_TEST = 50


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
    treated, survived, succeeded = sample
    return [
        ArmCounts(arm, int(rows.sum()), int(survived[rows].sum()), int(succeeded[rows].sum()))
        for arm, rows in (("Treated", treated), ("Control", ~treated))
    ]


def monotonicity(splits: Sequence[Scores]) -> Monotonicity:
    gains = [scores.p1 - scores.p0 for scores in splits]
    suspect = (np.array([gain.fit for gain in gains]).mean(axis=0) < -1e-12).astype(float)
    among = None
    if suspect.sum() >= _FEWEST_TO_TEST:
        among = median_rule([ratio(suspect * gain, Form(suspect, suspect)) for gain in gains])
    return Monotonicity(median_rule([ratio(gain) for gain in gains]), int(suspect.sum()), among)


def beyond_common_range(propensity: Array, treated: Mask) -> Mask:
    """Units whose propensity is outside the range that both arms reach."""
    arms = propensity[treated], propensity[~treated]
    low, high = max(arm.min() for arm in arms), min(arm.max() for arm in arms)
    return (propensity < low - 1e-9) | (propensity > high + 1e-9)


def standardised_difference(values: Array, treated: Mask, weights: Array) -> float:
    """The treated arm's weighted mean less the controls', in pooled standard deviations."""
    arms = treated, ~treated
    means = [np.average(values[arm], weights=weights[arm]) for arm in arms]
    spread = np.sqrt(np.mean([values[arm].var() for arm in arms])) or values.std()
    return float((means[0] - means[1]) / spread) if spread else 0.0


def prediction_fit(predicted: Array, event: Mask) -> Fit:
    return Fit(
        units=event.size,
        observed=float(event.mean()),
        predicted=float(predicted.mean()),
        brier=float(np.mean((event - predicted) ** 2)),
        brier_of_mean=float(event.var()),
    )
