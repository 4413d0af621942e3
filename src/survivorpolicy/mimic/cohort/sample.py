"""The analysis table: baseline covariates, treatment, survival and outcome of the severe stays."""

import logging
from collections.abc import Mapping
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath
from survivorpolicy.mimic.cohort.stages import run_sql
from survivorpolicy.mimic.database import Database, Limits, open_database

log = logging.getLogger(__name__)

# These need a patient's identity, ICU admission or death, which an imported bloc table lacks.
_NEED_RAW_TABLES = {
    "baseline_window": {"icu_admission"},
    "clock": {"icu_admission", "as_written"},
    "missing_outcome": {"drop", "carry_forward", "at_random", "unknown_survival"},
    "subjects": {"patients"},
}


def build_cohort(
    cohort: StrPath,
    assessed: StrPath,
    choices: Mapping[str, Any],
    limits: Limits,
    **tables: StrPath,
) -> None:
    with open_database(limits) as database:
        database.attach(**tables)
        for note in select_cohort(database, choices):
            log.warning("%s", note)
        database.write("assessed", assessed)
        database.write("cohort", cohort)


def select_cohort(database: Database, choices: Mapping[str, Any]) -> list[str]:
    """Create the tables `assessed` and `cohort`, and say what had to be filled in."""
    if key := unavailable(database, choices):
        raise InputError(
            f"mimic.cohort.{key}: {choices[key]} needs summary that the bloc table lacks. "
            "Set mimic.dir as well; only PATIENTS, ADMISSIONS and ICUSTAYS will be read."
        )
    assess(database, choices)
    sample = "FROM assessed WHERE exclusion IS NULL"
    if database.value(f"SELECT count(*) {sample} AND ventilated IS NULL"):
        raise InputError(
            "mimic.cohort.ventilation: invasive needs the raw tables with PROCEDUREEVENTS_MV "
            "(in MIMIC-IV, icu/procedureevents), and no mimic.bloc_table. Supply them, or choose "
            "another definition."
        )
    size = database.value(f"SELECT count(*) {sample}")
    notes = []
    for name in ("gcs", "creatinine", "pf_ratio"):
        if missing := database.value(f"SELECT count(*) {sample} AND {name} IS NULL"):
            action = "they get the median" if missing < size else "all are dropped"
            notes.append(f"{missing} of {size} stays have no baseline {name}; {action}.")
    run_sql(database, "fill_covariates.sql")
    return notes


def assess(database: Database, choices: Mapping[str, Any]) -> None:
    """Create or replace the table `assessed`."""
    database.configure(choices)
    run_sql(database, "cohort.sql")


def unavailable(database: Database, choices: Mapping[str, Any]) -> str | None:
    """The first choice that the data cannot support."""
    if not database.value("SELECT count(*) FROM screened WHERE intime IS NULL"):
        return None
    return next((key for key, values in _NEED_RAW_TABLES.items() if choices[key] in values), None)
