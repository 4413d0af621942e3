"""The covariates by arm, as the first table of a paper has them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs.cells import GAP_LABEL
from survivorpolicy.study.fitted.state import Fitted

_COLUMNS = ["covariate", "level", "treated", "treated_sd", "treated_count", "control"]
_COLUMNS += ["control_sd", "control_count", "standardised_difference"]
_WEIGHTED = ["weighted_treated", "weighted_control", "weighted_standardised_difference"]


class Measure(NamedTuple):
    """A number, or with a `level` the indicator of it. Only `recorded` values count."""

    covariate: str
    level: str | None
    values: Array
    recorded: Mask | bool = True


def measures(fitted: Fitted) -> Iterator[Measure]:
    features, columns = fitted.units.coding.features, fitted.units.covariates.values.T
    gaps = {f.name: x == 1 for f, x in zip(features, columns, strict=True) if f.kind == "gap"}
    for feature, x in zip(features, columns, strict=True):
        x = np.ascontiguousarray(x)
        if feature.kind == "factor":
            for code, label in enumerate(feature.labels):
                yield Measure(feature.name, label, (x == code) * 1.0)
        elif feature.kind == "gap":
            yield Measure(feature.name, GAP_LABEL, x)
        else:
            level = (feature.labels or "01")[1] if np.all((x == 0) | (x == 1)) else None
            yield Measure(
                feature.name, level, x, ~gaps[feature.name] if feature.name in gaps else True
            )


def baseline(fitted: Fitted) -> pd.DataFrame:
    """Both standardised differences divide by the root of the arms' mean variance as observed."""
    treated, e = fitted.sample.treated, fitted.nuisances.e
    arms = np.array([treated, ~treated])
    groups = np.vstack([arms, arms / [e, 1 - e]]) * fitted.sample.sampling.weighted(1.0)

    def row(measure: Measure) -> list[Any]:
        covariate, level, values, recorded = measure
        weights = groups if recorded is True else groups * recorded
        centred = values - (centre := values.mean())
        totals = weights.sum(axis=1)
        means = weights @ centred / totals
        variances = np.maximum(weights[:2] @ centred**2 / totals[:2] - means[:2] ** 2, 0)
        counts = np.count_nonzero(
            arms & (recorded if level is None else recorded & (values == 1)), axis=1
        )
        if level is None:
            variances *= counts / (counts - 1)
        scale = np.sqrt(variances.mean())
        scale = scale if scale > 1e-6 * centred.std() else centred.std() or 1.0
        spreads = np.sqrt(variances) if level is None else np.full(2, np.nan)
        by_arm = [value for k in (0, 1) for value in (centre + means[k], spreads[k], counts[k])]
        weighted = [*(centre + means[2:]), (means[2] - means[3]) / scale]
        return [covariate, level, *by_arm, (means[0] - means[1]) / scale, *weighted]

    # An arm in which a number is never recorded has no mean.
    with np.errstate(invalid="ignore", divide="ignore"):
        table = pd.DataFrame(map(row, measures(fitted)), columns=_COLUMNS + _WEIGHTED)
    return table if fitted.options.propensity is None else table[_COLUMNS]
