"""The one pass over each raw table, to typed Parquet with only the rows and columns in use."""

import logging
from collections.abc import Sequence
from pathlib import Path

from survivorpolicy.files import StrPath
from survivorpolicy.mimic.database import Database, Limits, open_database
from survivorpolicy.mimic.reading import attach_typed, blaming
from survivorpolicy.mimic.sources import files_of

log = logging.getLogger(__name__)

COLUMNS = {
    "patients": "subject_id dob dod",
    "admissions": "subject_id hadm_id dischtime deathtime",
    "icustays": "subject_id hadm_id icustay_id dbsource intime outtime",
    "chartevents": "row_id subject_id hadm_id icustay_id itemid charttime value valuenum error",
    "labevents": "row_id hadm_id itemid charttime valuenum",
    "prescriptions": "hadm_id icustay_id startdate gsn",
    "microbiologyevents": "subject_id hadm_id chartdate charttime",
    "inputevents_cv": "icustay_id charttime itemid amount rate rateuom",
    "inputevents_mv": "icustay_id starttime endtime itemid amount rate rateuom statusdescription",
    "outputevents": "icustay_id charttime itemid value",
    "procedureevents_mv": "icustay_id starttime endtime itemid statusdescription",
}
_UNFILTERED = {"procedureevents_mv"}
# Excel's limits, old and new, less the header.
_SPREADSHEET_ROWS = (65_535, 1_048_575)


def column_types(table: str) -> dict[str, str]:
    def kind(column: str) -> str:
        if column == "row_id":
            return "BIGINT"
        if column.endswith("id") or column == "error":
            return "INTEGER"
        if column.endswith(("time", "date")) or column in ("dob", "dod"):
            return "TIMESTAMP"
        if column in ("valuenum", "amount", "rate") or (table, column) == ("outputevents", "value"):
            return "DOUBLE"
        return "VARCHAR"

    return {column: kind(column) for column in COLUMNS[table].split()}


def scan(
    table: str, source: StrPath | None, target: StrPath, items: Sequence[int], limits: Limits
) -> None:
    """Filter one table to `items`. An optional table without a source is written empty."""
    types = column_types(table)
    with open_database(limits) as database:
        if source is None:
            log.warning("There is no %s, so invasive ventilation is unknown.", table.upper())
            nulls = ", ".join(f"NULL::{kind} AS {name}" for name, kind in types.items())
            database.copy(f"SELECT {nulls} LIMIT 0", target)
            return
        source = Path(source)
        for other in files_of(table, source.parent):
            if other != source:
                log.warning("Reading %s and ignoring %s.", source, other.name)
        query = f"SELECT {', '.join(_cleaned(*column) for column in types.items())} FROM raw"
        if "itemid" in types and table not in _UNFILTERED:
            query += f" WHERE itemid IN (SELECT unnest({[int(i) for i in items]}::INTEGER[]))"
        with blaming(source):
            attach_typed(database, "raw", source, types)
            kept = database.copy(query, target)
            _warn_of_size(database, source, kept)
        log.info("Kept %d rows of %s", kept, source)


def _cleaned(column: str, kind: str) -> str:
    if column == "gsn":
        # A code that has passed through a numeric column has lost its leading zeros.
        padded = r"lpad(regexp_extract(gsn, '\d+'), 6, '0')"
        return rf"if(gsn SIMILAR TO '\s*\d{{1,6}}(\.0)?\s*', {padded}, trim(gsn)) AS gsn"
    if kind == "VARCHAR":
        return f"nullif(trim({column}), '') AS {column}"
    if kind == "DOUBLE":
        refusal = f"error('{column} holds NaN or infinity where a number or nothing belongs')"
        return f"if(NOT isfinite({column}), {refusal}, {column}) AS {column}"
    return column


def _warn_of_size(database: Database, source: Path, kept: int) -> None:
    most = max(_SPREADSHEET_ROWS)
    if kept == 0:
        log.warning("%s has no row that the extraction can use.", source)
    if kept <= most:
        rows = database.value(f"SELECT count(*) FROM (SELECT 1 FROM raw LIMIT {most + 1})")
        if rows in _SPREADSHEET_ROWS:
            log.warning(
                "%s has %s rows and a header, which is a spreadsheet's row limit. It was probably "
                "cut short when saved, and the cohort will be wrong. Use the original file.",
                source,
                f"{rows:,}",
            )
