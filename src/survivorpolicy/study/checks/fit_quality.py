"""The arms' counts, and how well each nuisance is predicted."""

from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.nuisance.training import SURVIVAL
from survivorpolicy.core.sample import Sample


class ArmCounts(NamedTuple):
    arm: str
    units: int
    survivors: int
    successes: int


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


def prediction_fit(predicted: Array, observed: Array | Mask, weights: Array | None) -> Fit:
    def mean(values: Array | Mask) -> float:
        return float(np.average(values, weights=weights))

    errors, deviations = observed - predicted, observed - mean(observed)
    return Fit(observed.size, mean(observed), mean(predicted), mean(errors**2), mean(deviations**2))


def loss_weights(sample: Sample, name: str, rows: Mask) -> Array | None:
    """Of the `rows` that judge a nuisance. Those of known survival stand for the censored too."""
    weights = sample.sampling.weights
    if name in SURVIVAL and sample.censoring is not None:
        weights = np.asarray(sample.sampling.weighted(sample.censoring.weight))
    return None if weights is None else weights[rows]
