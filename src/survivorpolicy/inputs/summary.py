"""How the table was read, as plain aggregates for the terminal and the report."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs import cells
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.covariates.coders import Coder, Factor
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.inputs.roles.events import Event
from survivorpolicy.inputs.roles.follow_up import FollowUp
from survivorpolicy.inputs.roles.schedule import number_of
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.visits import Patients

_MOST_LEVELS = 12


def role_summary(
    names: list[Hashable], better: str | None, arms: Event, treated: Mask, follow_up: FollowUp
) -> dict[str, Any]:
    """The counts are those of the table, before any survivor without an outcome is recounted."""
    treatment, survival, outcome = map(str, names)
    alive, success = follow_up.survival, follow_up.success
    wordless = any(map(_says_nothing, (arms.yes, arms.no)))
    return {
        "treatment": {"column": treatment, "treated": arms.yes, "control": arms.no},
        "survival": {"column": survival, "alive": alive.yes, "dead": alive.no},
        "outcome": {
            "column": outcome,
            "better": better,
            "success": success.yes if success else None,
            "failure": success.no if success else None,
        },
        "arms": [
            {"arm": arm, "name": _named(treatment, level) if wordless else level}
            | _counts(rows, follow_up)
            for arm, level, rows in (("treated", arms.yes, treated), ("control", arms.no, ~treated))
        ],
    }


def timing_summary(frame: pd.DataFrame, roles: Roles, patients: Patients | None) -> dict[str, Any]:
    """With a time, the arms' `unknown` are the censored."""
    summary: dict[str, Any] = {"time": None, "visits": None}
    if roles.time is not None and roles.at is not None:
        summary["time"] = {"column": str(*roles.names(frame, "time")), "at": number_of(roles.at)}
    if patients:
        id_column, visit = map(str, roles.names(frame, "id", "visit"))
        summary["visits"] = {
            "rows": len(patients.visits.table),
            "first": patients.visits.usual_first,
            "id": id_column,
            "column": visit,
            "at": roles.at,
            "window": float(roles.window or 0),
            "change": bool(roles.change),
        }
    return summary


def sampling_summary(
    frame: pd.DataFrame, roles: Roles, clusters: np.ndarray | None, weights: Array | None
) -> dict[str, Any]:
    summary: dict[str, Any] = {"cluster": None, "weights": None}
    if clusters is not None:
        name = str(*roles.names(frame, "cluster"))
        summary["cluster"] = {"column": name, "count": int(clusters.max()) + 1}
    if weights is not None:
        name, shares = str(*roles.names(frame, "weights")), weights / weights.sum()
        summary["weights"] = {"column": name, "effective_units": float(1 / (shares @ shares))}
    return summary


def covariate_summary(coder: Coder, values: Column) -> dict[str, Any]:
    gaps = values.gaps
    if isinstance(coder, Factor):
        levels = values.in_order([label for label in coder.labels if label != cells.GAP_LABEL])
        more = len(levels) - _MOST_LEVELS
        kind, shown = "factor", ", ".join(levels[:_MOST_LEVELS]) + f" and {more} more" * (more > 0)
        gaps = ~values.labels.isin(levels).to_numpy(bool)[values.distinct.rows]
    elif coder.binary:
        kind, shown = "yes/no", ", ".join(values.in_order(values.levels()))
    else:
        seen = values.amounts[~gaps]
        ends = (seen.min(), seen.max()) if seen.size else ()
        text = (cells.number_text(float(f"{end:.6g}"), coder.unit) for end in ends)
        kind, shown = "number", " to ".join(dict.fromkeys(text))
    return {
        "name": str(coder.name),
        "type": kind if coder.features else "left out",
        "values": shown,
        "gaps": int(gaps.sum()),
    }


def _counts(arm: Mask, follow_up: FollowUp) -> dict[str, Any]:
    survival = follow_up.survival
    outcomes = follow_up.outcome[arm & follow_up.recorded]
    alive = int((arm & survival.happened).sum())
    shown = follow_up.success is None and outcomes.size >= SMALLEST_GROUP
    return {
        "units": int(arm.sum()),
        "alive": alive,
        "dead": int((arm & survival.others).sum()),
        "unknown": int((arm & survival.gaps).sum()),
        "with_outcome": outcomes.size,
        "without_outcome": alive - outcomes.size,
        "successes": int(outcomes.sum()) if follow_up.success else None,
        "mean": float(np.mean(outcomes)) if shown else None,
    }


def _says_nothing(levels: str) -> bool:
    return levels[:1] in "<>(" or any(
        sum(map(str.isalpha, level)) < 2 or level.lower() in cells.TRUTH
        for level in levels.split(", ")
    )


def _named(column: str, level: str) -> str:
    return f"{column} {level}" if level[:1] in "<>" else f"{column} = {level}"
