"""The analysis table: baseline covariates, treatment, survival and outcome of the severe stays."""

import logging
from collections.abc import Mapping
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath
from survivorpolicy.mimic.database import Database, Limits, open_database

log = logging.getLogger(__name__)

# These need a patient's identity, ICU admission or death, which an imported bloc table lacks.
_NEED_RAW_TABLES = {
    "baseline_window": {"icu_admission"},
    "clock": {"icu_admission", "as_written"},
    "missing_outcome": {"drop", "carry_forward"},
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
        if key := unavailable(database, choices):
            raise InputError(
                f"mimic.cohort.{key}: {choices[key]} needs facts that the bloc table lacks. "
                "Set mimic.dir as well; only PATIENTS, ADMISSIONS and ICUSTAYS will be read."
            )
        assess(database, choices)
        sample = "FROM assessed WHERE exclusion IS NULL"
        if database.value(f"SELECT count(*) {sample} AND ventilated IS NULL"):
            raise InputError(
                "mimic.cohort.ventilation: invasive needs the raw tables with PROCEDUREEVENTS_MV, "
                "and no mimic.bloc_table. Supply them, or choose another definition."
            )
        size = database.value(f"SELECT count(*) {sample}")
        for name in ("gcs", "creatinine", "pf_ratio"):
            if missing := database.value(f"SELECT count(*) {sample} AND {name} IS NULL"):
                action = "they get the median" if missing < size else "all are dropped"
                log.warning("%d of %d stays have no baseline %s; %s.", missing, size, name, action)
        database.run("fill_covariates.sql")
        database.write("assessed", assessed)
        database.write("cohort", cohort)


def assess(database: Database, choices: Mapping[str, Any]) -> None:
    """Create or replace the table `assessed`."""
    database.configure(choices)
    database.run("cohort.sql")


def unavailable(database: Database, choices: Mapping[str, Any]) -> str | None:
    """The first choice that the data cannot support."""
    if not database.value("SELECT count(*) FROM screened WHERE intime IS NULL"):
        return None
    return next((key for key, values in _NEED_RAW_TABLES.items() if choices[key] in values), None)
