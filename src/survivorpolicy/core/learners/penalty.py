"""Ridge penalties, of which some are chosen by REML."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array

# A normal prior with standard deviation 2.5 on each scaled coefficient.
WEAK_RIDGE = 1 / 2.5**2
_MOST_SMOOTHING = 1e8


class Penalty(NamedTuple):
    """`fixed` has a ridge for each column. Each row of `members` marks columns that share one
    more, their smoothing, which is at least `least`. A term whose `caution` is above 1 pays that
    many times the usual price for each degree of freedom."""

    fixed: Array
    members: Array
    least: float
    caution: Array | float = 1.0

    def ridges(self, smoothing: Array) -> Array:
        return self.fixed + smoothing @ self.members

    def update(
        self, smoothing: Array, information: Array, target: Array, dispersion: Array | float = 1.0
    ) -> tuple[Array, Array, Array]:
        """One Fellner-Schall update (Wood and Fasiolo 2017) of each fit: a term's smoothing
        becomes its effective degrees of freedom over its squared coefficients.

        Also gives the coefficients and total degrees of freedom before the update.
        """
        covariance = np.linalg.inv(penalised(information, self.ridges(smoothing)))
        freedom = np.einsum("kij,kij->ki", covariance, information)
        beta = (covariance @ target[:, :, None])[:, :, 0]
        price = self.caution * dispersion * (freedom @ self.members.T)
        smoothing = price / (beta**2 @ self.members.T + 1e-30)
        return smoothing.clip(self.least, _MOST_SMOOTHING), beta, freedom.sum(axis=1)


def make_penalty(
    width: int, ridge: float, smoothed: Sequence[slice] = (), least: float = 1e-3
) -> Penalty:
    """`ridge` on every column but the first and those that are `smoothed`."""
    members = np.zeros((len(smoothed), width))
    for row, columns in zip(members, smoothed, strict=True):
        row[columns] = 1
    fixed = ridge * (1 - members.sum(axis=0))
    fixed[0] = 0
    return Penalty(fixed, members, least)


def penalised(information: Array, ridges: Array) -> Array:
    total = information.copy()
    total.reshape(len(total), -1)[:, :: total.shape[1] + 1] += ridges
    return total
