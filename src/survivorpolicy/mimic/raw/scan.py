"""The one pass over each raw table, to typed Parquet with only the rows and columns in use."""

import logging
from collections.abc import Sequence
from pathlib import Path

from survivorpolicy.files import StrPath, atomic
from survivorpolicy.mimic.database import Database, Limits, open_database
from survivorpolicy.mimic.raw.finding import files_of
from survivorpolicy.mimic.raw.reading import (
    checked_names,
    is_parquet,
    naming_the_file,
    typed_view,
    with_types,
)
from survivorpolicy.mimic.raw.regular_csv import IrregularError, RegularCsv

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
# The published pipeline does without these, so a table cut down to its columns is still read.
_FOR_REPAIRS = {
    "admissions": "admittime",
    "labevents": "subject_id",
    "prescriptions": "enddate drug route",
    "inputevents_cv": "subject_id",
    "inputevents_mv": "subject_id cancelreason",
    "outputevents": "subject_id iserror",
    "procedureevents_mv": "subject_id cancelreason",
}
_UNFILTERED = {"procedureevents_mv"}
# Excel's limits, old and new, less the header.
_SPREADSHEET_ROWS = (65_535, 1_048_575)


def column_types(table: str) -> dict[str, str]:
    def kind(column: str) -> str:
        if column == "row_id":
            return "BIGINT"
        if column.endswith("id") or column in ("error", "iserror", "cancelreason"):
            return "INTEGER"
        if column.endswith(("time", "date")) or column in ("dob", "dod"):
            return "TIMESTAMP"
        if column in ("valuenum", "amount", "rate") or (table, column) == ("outputevents", "value"):
            return "DOUBLE"
        return "VARCHAR"

    columns = f"{COLUMNS[table]} {_FOR_REPAIRS.get(table, '')}".split()
    return {column: kind(column) for column in columns}


def scan(
    table: str, source: StrPath | None, target: StrPath, items: Sequence[int], limits: Limits
) -> int | None:
    """Filter one table to `items`, and return how many rows it has in all.

    An optional table without a source is written empty.
    """
    types = column_types(table)
    with open_database(limits) as database:
        if source is None:
            log.warning("There is no %s, so invasive ventilation is unknown.", table.upper())
            nulls = ", ".join(f"NULL::{kind} AS {name}" for name, kind in types.items())
            database.copy(f"SELECT {nulls} LIMIT 0", target)
            return None
        source = Path(source)
        for other in files_of(table, source.parent):
            if other != source:
                log.warning("Reading %s and ignoring %s.", source, other.name)
        query = f"SELECT {', '.join(_cleaned(*column) for column in types.items())} FROM raw"
        wanted = items if "itemid" in types and table not in _UNFILTERED else None
        optional = _FOR_REPAIRS.get(table, "").split()
        # A file's checksum comes at its end.
        with atomic(target) as unverified, naming_the_file(source):
            names = checked_names(database, source, types, optional)
            try:
                if is_parquet(source):
                    raise IrregularError
                file = RegularCsv(source, names, types, wanted)
                with file.stream(limits.threads) as stream:
                    with_types(database.connection.from_arrow(stream), types).create_view("raw")
                    kept = database.copy(query, unverified)
                rows = file.rows
            except IrregularError:
                if not is_parquet(source):
                    log.info("%s is unusual in form, so the slower reader takes it", source)
                with typed_view(database, "raw", source, types, optional):
                    rows, kept = _copy_counting(database, query, wanted, unverified)
    absent = [name for name in types if name not in names]
    _warn_of_gaps(source, absent, rows, kept)
    log.info("Kept %d of the %d rows of %s", kept, rows, source)
    return rows


def _copy_counting(
    database: Database, query: str, items: Sequence[int] | None, target: Path
) -> tuple[int, int]:
    """The number of rows, and of those kept."""
    if items is None:
        kept = database.copy(query, target)
        return kept, kept
    # The sequence counts the rows that the filter drops too, with no second pass.
    database.connection.execute("CREATE SEQUENCE seen")
    wanted = f"SELECT unnest({[int(i) for i in items]}::INTEGER[])"
    query += f" WHERE if(nextval('seen') > 0, itemid, NULL) IN ({wanted})"
    kept = database.copy(query, target)
    return database.value("SELECT nextval('seen') - 1"), kept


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


def _warn_of_gaps(source: Path, absent: list[str], rows: int, kept: int) -> None:
    if absent:
        log.warning(
            "%s has no column %s, so the flaws that it would show are neither mended nor counted. "
            "Use the original file.",
            source,
            ", ".join(absent),
        )
    if kept == 0:
        log.warning("%s has no row that the extraction can use.", source)
    if rows in _SPREADSHEET_ROWS:
        log.warning(
            "%s has %s rows and a header, which is a spreadsheet's row limit. It was probably "
            "cut short when saved, and the cohort will be wrong. Use the original file.",
            source,
            f"{rows:,}",
        )
