"""How far each measured covariate moves the odds of treatment, as a scale for hidden ones."""

from collections.abc import Sequence

import numpy as np

from survivorpolicy.core.forms import Array
from survivorpolicy.core.learners.design import Covariates, held_design, linear_design
from survivorpolicy.core.learners.penalty import WEAK_RIDGE

QUANTILE = 0.95
# With fewer rows than this for each column, curves would stand in for a covariate by chance.
_ROWS_PER_COLUMN = 20


def covariate_factors(
    covariates: Covariates, groups: Sequence[Sequence[int]], propensity: Array, weights: Array
) -> list[float]:
    """For each group of columns, the factor within which 95% of units' odds move without it.

    The fitted log-odds are regressed on the covariates with and without the group, as one Newton
    step from the fit would. So it suits any learner, and one matrix serves every group.
    """
    design = held_design(covariates)
    if propensity.size < _ROWS_PER_COLUMN * design.width:
        design = linear_design(covariates)
    x, curved, place = design(covariates.values), iter(design.curved), np.arange(design.width)
    columns = [
        np.r_[place[straight], place[:0] if term.curves is None else place[next(curved)]]
        for term, straight in zip(design.terms, design.straight, strict=True)
    ]
    weighted = x.T * (weights * propensity * (1 - propensity))
    covariance = np.linalg.inv(weighted @ x + np.diag(WEAK_RIDGE * (place > 0)))
    coefficients = covariance @ (weighted @ np.log(propensity / (1 - propensity)))

    def factor(group: Sequence[int]) -> float:
        own = np.concatenate([columns[j] for j in group])
        change = covariance[:, own] @ np.linalg.solve(covariance[own][:, own], coefficients[own])
        moved = np.quantile(np.abs(x @ change), QUANTILE, method="inverted_cdf", weights=weights)
        return float(np.exp(moved))

    return list(map(factor, groups))
