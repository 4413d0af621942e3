"""Estimates with standard errors."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.scores import ONE, Form


class Estimate(NamedTuple):
    value: float
    se: float

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        margin = NormalDist().inv_cdf((1 + level) / 2) * self.se
        return self.value - margin, self.value + margin


def ratio(numerator: Form, denominator: Form = ONE) -> Estimate:
    """The ratio of mean scores, with the delta method's standard error."""
    scale = np.mean(denominator.score)
    value = np.mean(numerator.score) / scale
    influence = (numerator.score - value * denominator.score) / scale
    # Adding 0.0 turns -0.0, which would print with its sign, into 0.0.
    return Estimate(float(value) + 0.0, float(np.sqrt(np.mean(influence**2) / influence.size)))


def median_rule(splits: Sequence[Estimate]) -> Estimate:
    """Combine repeated cross-fits, widening the standard error by their disagreement."""
    values, errors = np.array(splits).T
    centre = np.median(values)
    return Estimate(float(centre), float(np.sqrt(np.median(errors**2 + (values - centre) ** 2))))


def bounds_interval(lower: Estimate, upper: Estimate, level: float = 0.95) -> tuple[float, float]:
    """The paper's interval for the whole identified set [L, U]."""
    return lower.interval(level)[0], upper.interval(level)[1]
