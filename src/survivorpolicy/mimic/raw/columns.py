"""The columns that the extraction uses, and how MIMIC-IV's become them."""

import re
from typing import NamedTuple

from survivorpolicy.mimic.raw.versions import MIMIC_III

_COLUMNS = {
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

_MILLIGRAMS = "itemid = 221906 AND trim(rateuom) = 'mg/kg/min'"
# Each column that MIMIC-IV lacks or holds otherwise, as SQL with its columns in double quotes.
_FROM_MIMIC_IV = {
    # Only the year of birth is known. Its eve keeps everyone of 18 above 6574 days.
    "patients": {"dob": 'make_date("anchor_year" - "anchor_age", 1, 1) - 1'},
    "icustays": {"dbsource": "'metavision'"},
    # The later of two entries wins. Those flagged as errors were deleted before release.
    "chartevents": {"row_id": 'epoch("storetime")', "error": "NULL"},
    "labevents": {"row_id": '"labevent_id"'},
    "prescriptions": {"icustay_id": "NULL", "startdate": '"starttime"', "enddate": '"stoptime"'},
    "inputevents_mv": {
        # Norepinephrine in mg/kg/min is in fact in mcg if it was charted with a weight of 1 kg.
        "rate": f'"rate" * if({_MILLIGRAMS} AND "patientweight" IS DISTINCT FROM 1, 1000, 1)',
        "rateuom": f"""if({_MILLIGRAMS}, 'mcg/kg/min', "rateuom")""",
        "cancelreason": "NULL",
    },
    "outputevents": {"iserror": "NULL"},
    "procedureevents_mv": {"cancelreason": "NULL"},
}


class Columns(NamedTuple):
    """`select` makes the extraction's columns from those `read`, which are given with types."""

    read: dict[str, str]
    optional: list[str]
    select: str


def columns_of(table: str, version: str) -> Columns:
    optional = _FOR_REPAIRS.get(table, "").split()
    cells = {name: f'"{name}"' for name in [*_COLUMNS[table].split(), *optional]}
    if version != MIMIC_III:
        changed = {"icustay_id": '"stay_id"'} | _FROM_MIMIC_IV.get(table, {})
        cells, optional = {name: changed.get(name, cell) for name, cell in cells.items()}, []
    read = {name: _type(table, name) for name in re.findall(r'"(\w+)"', " ".join(cells.values()))}
    select = (
        f"{_cleaned(name, cell, _type(table, name))} AS {name}" for name, cell in cells.items()
    )
    return Columns(read, optional, ", ".join(select))


def _type(table: str, column: str) -> str:
    if column in ("row_id", "labevent_id"):
        return "BIGINT"
    if column.endswith(("id", "error", "cancelreason")) or column.startswith("anchor"):
        return "INTEGER"
    if column.endswith(("time", "date")) or column in ("dob", "dod"):
        return "TIMESTAMP"
    if column in ("valuenum", "amount", "rate", "patientweight"):
        return "DOUBLE"
    return "DOUBLE" if (table, column) == ("outputevents", "value") else "VARCHAR"


def _cleaned(column: str, cell: str, kind: str) -> str:
    cell = f"({cell})::{kind}"
    if column == "gsn":
        # A code that has passed through a numeric column has lost its leading zeros.
        padded = rf"lpad(regexp_extract({cell}, '\d+'), 6, '0')"
        return rf"if({cell} SIMILAR TO '\s*\d{{1,6}}(\.0)?\s*', {padded}, trim({cell}))"
    if kind == "VARCHAR":
        return f"nullif(trim({cell}), '')"
    if kind == "DOUBLE":
        refusal = f"error('{column} holds NaN or infinity where a number or nothing belongs')"
        return f"if(NOT isfinite({cell}), {refusal}, {cell})"
    return cell
