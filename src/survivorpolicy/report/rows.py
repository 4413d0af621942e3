"""Evaluations and policies as the rows of the CSV files."""

from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index
from survivorpolicy.study.evaluation import Evaluation
from survivorpolicy.study.policies.summary import PolicySummary

Row = dict[str, Any]

CHANGES = ("to_control", "unchanged", "to_treatment")
# From the first of these on, and after the notes, columns stand after even the synthetic label, so
# that every older one keeps its place.
_LATER_COLUMNS = ("margin_per_thousand", "recommended")


def evaluation_row(value: Evaluation) -> Row:
    row = {
        **_pick(value, "policy", "lower", "upper", "lower_se", "upper_se"),
        "interval_lower": value.interval[0],
        "interval_upper": value.interval[1],
        **_pick(value, "survival", "survival_se", "protected_survival", "protected_survival_se"),
        **_pick(value, "treated_share", "harmed", "cost"),
        "notes": " ".join(value.notes),
        "direction": value.direction,
    }
    if value.confounding > 1:
        row["confounding"] = value.confounding
        row["survival_bound_lower"], row["survival_bound_upper"] = value.survival_bounds
        row["survival_lower"], row["survival_upper"] = value.survival_interval
    return row


def policy_row(benchmark: str, summary: PolicySummary) -> Row:
    return {
        "benchmark": benchmark,
        "rule": "paper" if summary.confidence is None else "guaranteed",
        **dict(zip(CHANGES, summary.changes, strict=True)),
        **_pick(summary, "treated_share", "threshold", "binding"),
        "benchmark_returned": summary.reason is not None,
        **_pick(summary, "plugin_regret", "regret", "regret_se"),
        "regret_lower": summary.regret_interval[0],
        "regret_upper": summary.regret_interval[1],
        **_pick(summary, "survival_difference", "survival_difference_se", "no_gain_share"),
        **_pick(summary, "confidence", "cost"),
        "notes": " ".join(summary.notes),
        "margin_per_thousand": round(1000 * summary.margin, 9),
        "direction": summary.direction,
    }


def rule_table(summary: PolicySummary) -> pd.DataFrame:
    table = pd.DataFrame(summary.leaves)
    arms = {"withhold": summary.arms[0], "treat": summary.arms[1], "benchmark": None}
    table.insert(2, "arm", table["action"].map(arms))
    margin = round(1000 * summary.margin, 9)
    return table.assign(margin_per_thousand=margin, **_pick(summary, "direction", "harmed"))


def assignment_table(
    ids: pd.Series | None, positions: Index, assignments: Array, benchmark: Array, **more: Array
) -> pd.DataFrame:
    """One row for each unit, in the table's order."""
    columns = {
        "row": positions + 1,
        "benchmark": benchmark,
        "assignment": assignments,
        "change": pd.Categorical.from_codes(change_codes(assignments, benchmark), CHANGES),
        **more,
    }
    return with_ids(pd.DataFrame(columns, copy=False), ids)


def with_ids(table: pd.DataFrame, ids: pd.Series | None) -> pd.DataFrame:
    if ids is not None:
        if ids.name in table and ids.name not in _LATER_COLUMNS:
            raise InputError(f"The id column {ids.name!r} has an output column's name. Rename it.")
        table.insert(0, ids.name, ids.reset_index(drop=True), allow_duplicates=True)
    return table


def labelled_synthetic(table: pd.DataFrame) -> pd.DataFrame:
    labelled, names = table.copy(deep=False), list(table.columns)
    # The first column may be the user's id, under any name.
    later = (
        k for k in range(2, len(names)) if names[k] in _LATER_COLUMNS or names[k - 1] == "notes"
    )
    label = pd.Categorical.from_codes(np.zeros(len(table), np.int8), ["synthetic"])
    labelled.insert(next(later, len(names)), "data", label, allow_duplicates=True)
    return labelled


def change_codes(assignments: Array, benchmark: Array) -> np.ndarray:
    """Positions in CHANGES. A unit at the threshold, moved part of the way, counts as moved."""
    return np.sign(assignments - benchmark).astype(np.int8) + 1


def _pick(result: object, *names: str) -> Row:
    return {name: getattr(result, name) for name in names}
