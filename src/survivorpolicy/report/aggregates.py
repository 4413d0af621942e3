"""Summaries of the units for the report, which must show no single unit's data."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.bounds.estimands import bounds_over_splits
from survivorpolicy.core.estimate import effect_interval, median_rule
from survivorpolicy.core.forms import Array
from survivorpolicy.core.policy.threshold import Priorities
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.report.rows import CHANGES, Row, change_codes
from survivorpolicy.study.display.numbers import with_limits
from survivorpolicy.study.evaluation import in_own_units
from survivorpolicy.study.fitted.state import Fitted

# Priority scores span many orders of magnitude, so they are binned on an arcsinh scale, in units
# of the outcome's range.
_PRIORITY_SCALE = 0.02
_PRIORITY_LIMIT = 10.0


def covariate_rows(fitted: Fitted, assignments: Array, benchmark: Array) -> Iterator[Row]:
    """Each covariate's mean by the policy's change."""
    changes = change_codes(assignments, benchmark) == np.arange(3)[:, None]
    groups = changes * fitted.sample.sampling.weighted(1.0)
    groups /= np.maximum(groups.sum(axis=1, keepdims=True), 1e-300)
    shown = changes.sum(axis=1) >= SMALLEST_GROUP
    for label, values in fitted.units.coding.describe(fitted.units.covariates):
        means = groups @ values
        yield {
            "label": label,
            "is_share": bool(np.all((values == 0) | (values == 1))),
            **{name: means[k] if shown[k] else None for k, name in enumerate(CHANGES)},
        }


def by_arm(fitted: Fitted, assumption: Assumption) -> Iterator[Row]:
    """Each arm's survival, survivors' outcome and bounds among always-survivors, treated first."""
    strata = fitted.strata(assumption)
    for treated in (1, 0):
        arms = [
            (scores.treated if treated else scores.control, scores.sampling)
            for scores in fitted.splits
        ]
        survival = median_rule([sampling.ratio(arm.p.score) for arm, sampling in arms])
        outcome = median_rule([sampling.ratio(arm.q.score, arm.p.score) for arm, sampling in arms])
        lower, upper = in_own_units(*bounds_over_splits(strata, float(treated)), fitted.sign)
        yield {
            "survival": with_limits(survival),
            "survivors_only": with_limits(outcome, fitted.sign),
            "bounds": [lower.value, upper.value, *effect_interval(lower, upper)],
        }


def propensity_histogram(fitted: Fitted) -> dict[str, Any]:
    treated, e = fitted.sample.treated, fitted.nuisances.e
    return {
        "treated": np.histogram(e[treated], 40, (0, 1))[0].tolist(),
        "control": np.histogram(e[~treated], 40, (0, 1))[0].tolist(),
    }


def priority_histogram(priorities: Priorities, threshold: float, width: float) -> dict[str, Any]:
    """Counts, and where the ticks and the threshold fall, on an axis from 0 to 1."""

    def place(scores: Any) -> Any:
        reach = np.arcsinh(_PRIORITY_LIMIT / _PRIORITY_SCALE)
        return np.clip(0.5 + np.arcsinh(scores / (width * _PRIORITY_SCALE)) / (2 * reach), 0, 1)

    unit = 10.0 ** np.floor(np.log10(width))
    return {
        "lower": np.histogram(place(priorities.lower), 48, (0, 1))[0].tolist(),
        "upper": np.histogram(place(priorities.upper), 48, (0, 1))[0].tolist(),
        "ticks": [[place(unit * tick), unit * tick] for tick in (-1, -0.1, 0, 0.1, 1)],
        "threshold": place(threshold),
    }
