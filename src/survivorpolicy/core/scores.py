"""Nuisance predictions, their influence-function scores, and arithmetic on the pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
PerUnit = Array | float


class Sample(NamedTuple):
    """What was observed. `succeeded` is False for those who died."""

    treated: Mask
    survived: Mask
    succeeded: Mask


class Nuisances(NamedTuple):
    e: Array
    p0: Array
    p1: Array
    mu0: Array
    mu1: Array


@dataclass(frozen=True, slots=True)
class Form:
    """A linear form in (p0, p1, q0, q1), held per unit as its fitted value and its score.

    In `maximum` and `minimum` the fit picks the branch and the score follows it. Every estimator
    in the package is a ratio of mean scores of forms built that way.
    """

    fit: PerUnit
    score: PerUnit

    # Makes `array * form` call __rmul__ instead of broadcasting over an object.
    __array_ufunc__ = None

    def __add__(self, other: "Form") -> "Form":
        return Form(self.fit + other.fit, self.score + other.score)

    def __sub__(self, other: "Form") -> "Form":
        return Form(self.fit - other.fit, self.score - other.score)

    def __rmul__(self, weight: PerUnit) -> "Form":
        return Form(weight * self.fit, weight * self.score)


ZERO = Form(0.0, 0.0)
ONE = Form(1.0, 1.0)


def maximum(first: Form, second: Form) -> Form:
    return _choose(first.fit >= second.fit, first, second)


def minimum(first: Form, second: Form) -> Form:
    return _choose(first.fit <= second.fit, first, second)


def _choose(condition: Mask | bool, first: Form, second: Form) -> Form:
    return Form(
        np.where(condition, first.fit, second.fit), np.where(condition, first.score, second.score)
    )


class Scores(NamedTuple):
    """Survival p_z, and survival with success q_z = p_z mu_z, under each arm z."""

    p0: Form
    p1: Form
    q0: Form
    q1: Form


def influence_scores(sample: Sample, nuisances: Nuisances) -> Scores:
    """The paper's psi: each prediction plus its inverse-probability-weighted residual."""
    e, p0, p1, mu0, mu1 = nuisances
    weight0, weight1 = ~sample.treated / (1 - e), sample.treated / e

    def corrected(fit: Array, observed: Mask, weight: Array) -> Form:
        return Form(fit, fit + weight * (observed - fit))

    return Scores(
        p0=corrected(p0, sample.survived, weight0),
        p1=corrected(p1, sample.survived, weight1),
        q0=corrected(p0 * mu0, sample.succeeded, weight0),
        q1=corrected(p1 * mu1, sample.succeeded, weight1),
    )


def plugin_scores(nuisances: Nuisances) -> Scores:
    """Predictions as their own scores. With true nuisances, estimators give population values."""
    _, p0, p1, mu0, mu1 = nuisances
    return Scores(*(Form(fit, fit) for fit in (p0, p1, p0 * mu0, p1 * mu1)))


def mean_nuisances(splits: Sequence[Nuisances]) -> Nuisances:
    return Nuisances(*(np.mean(values, axis=0) for values in zip(*splits, strict=True)))
