"""One line per ICU stay, with age and time of death."""

import logging

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath
from survivorpolicy.mimic.database import Database, Limits, open_database

log = logging.getLogger(__name__)

_KEYS = {"patients": "subject_id", "admissions": "hadm_id", "icustays": "icustay_id"}


def build_stays(stays: StrPath, limits: Limits, **tables: StrPath) -> None:
    with open_database(limits) as database:
        database.attach(**tables)
        _check_keys(database)
        database.run("stays.sql")
        if unmatched := database.value("SELECT count(*) FROM stays WHERE age_days IS NULL"):
            raise InputError(
                f"{unmatched} stay(s) in ICUSTAYS have no intime, or no date of birth in "
                "PATIENTS. Use complete tables from one release of MIMIC-III."
            )
        if open_ended := database.value("SELECT count(*) FROM icustays WHERE outtime IS NULL"):
            log.warning("%d ICU stay(s) have no outtime; hospital discharge is used.", open_ended)
        database.write("stays", stays)


def _check_keys(database: Database) -> None:
    for table, key in _KEYS.items():
        if faulty := database.value(f"SELECT count(*) - count(DISTINCT {key}) FROM {table}"):
            raise InputError(
                f"{table.upper()} has {faulty} row(s) with a repeated or empty {key}. "
                "Use the original table."
            )
        query = f"SELECT count(*) FROM icustays ANTI JOIN {table} AS other USING ({key})"
        if orphans := database.value(query):
            raise InputError(
                f"{orphans} stay(s) in ICUSTAYS have a {key} that {table.upper()} lacks. "
                "Use complete tables from one release of MIMIC-III."
            )
