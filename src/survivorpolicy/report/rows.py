"""Evaluations and policies as the rows of the CSV files."""

from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.scores import Array
from survivorpolicy.inputs.names import column
from survivorpolicy.study.evaluation import Evaluation
from survivorpolicy.study.policy import Policy

Row = dict[str, Any]

CHANGES = ("to_control", "unchanged", "to_treatment")


def evaluation_row(value: Evaluation) -> Row:
    return {
        **_pick(value, "policy", "lower", "upper", "lower_se", "upper_se"),
        "interval_lower": value.interval[0],
        "interval_upper": value.interval[1],
        **_pick(value, "survival", "survival_se", "protected_survival", "protected_survival_se"),
        **_pick(value, "treated_share", "harmed", "cost"),
        "notes": " ".join(value.notes),
    }


def policy_row(benchmark: str, policy: Policy) -> Row:
    counts = np.bincount(change_codes(policy.assignments, policy.benchmark), minlength=3)
    return {
        "benchmark": benchmark,
        "rule": "paper" if policy.confidence is None else "guaranteed",
        **dict(zip(CHANGES, counts.tolist(), strict=True)),
        "treated_share": float(policy.assignments.mean()),
        **_pick(policy, "threshold", "binding"),
        "benchmark_returned": policy.reason is not None,
        "plugin_regret": policy.plugin_regret,
        **_regret(policy),
        **_pick(policy, "survival_difference", "survival_difference_se", "no_gain_share"),
        **_pick(policy, "confidence", "cost"),
        "notes": " ".join(policy.notes),
    }


def sensitivity_row(value: Evaluation) -> Row:
    return {
        **_pick(value, "harmed", "lower", "upper"),
        "interval_lower": value.interval[0],
        "interval_upper": value.interval[1],
        **_regret(value),
    }


def assignment_table(
    frame: pd.DataFrame, id_column: str | None, assignments: Array, benchmark: Array, **more: Array
) -> pd.DataFrame:
    """One row for each of the table's, in its order."""
    table = pd.DataFrame(
        {
            "row": np.arange(1, len(frame) + 1),
            "benchmark": benchmark,
            "assignment": assignments,
            "change": pd.Categorical.from_codes(change_codes(assignments, benchmark), CHANGES),
            **more,
        }
    )
    if id_column is not None:
        ids = column(frame, id_column)
        if ids.name in table:
            raise InputError(f"The id column {ids.name!r} has an output column's name. Rename it.")
        table.insert(0, ids.name, ids.reset_index(drop=True))
    return table


def change_codes(assignments: Array, benchmark: Array) -> np.ndarray:
    """Positions in CHANGES. A unit at the threshold, moved part of the way, counts as moved."""
    return np.sign(assignments - benchmark).astype(int) + 1


def _regret(result: Any) -> Row:
    lower, upper = result.regret_interval
    return _pick(result, "regret", "regret_se") | {"regret_lower": lower, "regret_upper": upper}


def _pick(result: object, *names: str) -> Row:
    return {name: getattr(result, name) for name in names}
