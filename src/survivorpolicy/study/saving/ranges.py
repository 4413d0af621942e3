"""How far a new unit's covariates may stray from those that a policy was learned on."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from survivorpolicy.core.forms import Array
from survivorpolicy.core.learners.design import Covariates
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.names import column, where
from survivorpolicy.notes import Caution

Limits = tuple[float, float] | None


def plausible_limits(x: Array) -> Limits:
    """As far again beyond each end as that end is from the median, in round numbers."""
    low, middle, high = map(float, np.quantile(x, [0, 0.5, 1]))
    if (width := high - low) == 0 or ((low, high) == (0, 1) and np.isin(x, (0, 1)).all()):
        return None
    least, most = low - max(middle - low, width / 10), high + max(high - middle, width / 10)
    # A positive measurement in the wrong unit is near 0 and not far off in the ordinary sense.
    if low > 0 and middle > low:
        least = max(least, low * low / middle / 2)
    return -_rounded_up(-least, low - least) + 0.0, _rounded_up(most, most - high)


def _rounded_up(value: float, leeway: float) -> float:
    digits = 1 - math.floor(math.log10(min(leeway, abs(value)) or leeway))
    return round(math.ceil(value * 10.0**digits) / 10.0**digits, digits)


def range_notes(
    limits: Sequence[Limits], coding: Coding, frame: pd.DataFrame, covariates: Covariates
) -> Iterator[str]:
    for ends, feature, x in zip(limits, coding.features, covariates.values.T, strict=True):
        if ends and (outside := (x < ends[0]) | (x > ends[1])).any():
            yield Caution(
                f"{feature.name!r} is far outside the range that the policy was learned on (not "
                f"within {ends[0]:g} to {ends[1]:g}) in "
                f"{where(column(frame, feature.name), outside)}. Check its unit; the data say "
                "nothing about such units."
            )
