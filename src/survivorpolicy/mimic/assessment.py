"""Applying one set of cohort choices to the septic stays."""

from collections.abc import Mapping
from typing import Any

from survivorpolicy.mimic.database import Database

# These need a patient's identity, ICU admission or death, which an imported bloc table lacks.
_NEED_RAW_TABLES = {
    "baseline_window": {"icu_admission"},
    "clock": {"icu_admission", "as_written"},
    "missing_outcome": {"drop", "carry_forward", "at_random", "unknown_survival"},
    "subjects": {"patients"},
}


def assess(database: Database, choices: Mapping[str, Any]) -> None:
    """Create or replace the table `assessed`."""
    database.configure(choices)
    database.run("cohort.sql")


def unavailable(database: Database, choices: Mapping[str, Any]) -> str | None:
    """The first choice that the data cannot support."""
    if not database.value("SELECT count(*) FROM screened WHERE intime IS NULL"):
        return None
    return next((key for key, values in _NEED_RAW_TABLES.items() if choices[key] in values), None)
