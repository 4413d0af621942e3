"""Summaries of the units for the report, which must show no single unit's data."""

from typing import Any

import numpy as np

from survivorpolicy.core.diagnostics import standardised_difference
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.report.rows import CHANGES, Row, change_codes
from survivorpolicy.study.policy import Policy
from survivorpolicy.study.state import Fitted

# Priority scores span many orders of magnitude, so they are binned on an arcsinh scale.
_PRIORITY_SCALE = 0.02
_PRIORITY_LIMIT = 10.0


def covariate_rows(fitted: Fitted, policy: Policy) -> list[Row]:
    """Each covariate's mean by the policy's change, and its balance between the arms."""
    treated, e = fitted.sample.treated, fitted.nuisances.e
    weights = np.where(treated, 1 / e, 1 / (1 - e))
    codes = change_codes(policy.assignments, policy.benchmark)
    groups = {name: codes == code for code, name in enumerate(CHANGES)}
    return [
        {
            "label": label,
            "is_share": bool(np.all((values == 0) | (values == 1))),
            **{
                name: float(values[rows].mean()) if rows.sum() >= SMALLEST_GROUP else None
                for name, rows in groups.items()
            },
            "difference": standardised_difference(values, treated, np.ones_like(weights)),
            "weighted_difference": standardised_difference(values, treated, weights),
        }
        for label, values in fitted.coding.describe(fitted.covariates)
    ]


def propensity_histogram(fitted: Fitted) -> dict[str, Any]:
    treated, e = fitted.sample.treated, fitted.nuisances.e
    edges = np.linspace(0, 1, 41)
    return {
        "edges": edges.tolist(),
        "treated": np.histogram(e[treated], edges)[0].tolist(),
        "control": np.histogram(e[~treated], edges)[0].tolist(),
    }


def priority_histogram(policy: Policy) -> dict[str, Any]:
    reach = np.arcsinh(_PRIORITY_LIMIT / _PRIORITY_SCALE)
    edges = _PRIORITY_SCALE * np.sinh(reach * np.arange(-24, 25) / 24)
    scores = {"lower": policy.priority_lower, "upper": policy.priority_upper}
    counts = {
        name: np.histogram(values.clip(edges[0], edges[-1]), edges)[0].tolist()
        for name, values in scores.items()
    }
    return {"edges": edges.tolist(), "scale": _PRIORITY_SCALE, **counts}
