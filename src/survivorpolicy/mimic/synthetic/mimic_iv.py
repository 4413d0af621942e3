"""MetaVision records in MIMIC-III's columns, as MIMIC-IV would hold them."""

from collections.abc import Mapping

import pandas as pd

_OLDEST_AGE_SHOWN = 89


def as_mimic_iv(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """By their names in MIMIC-III. Columns that MIMIC-IV lacks are left for the writing to drop."""
    converted = {
        name: _without_errors(rows).rename(columns={"icustay_id": "stay_id"})
        for name, rows in tables.items()
        if name != "inputevents_cv"
    }
    converted["prescriptions"] = converted["prescriptions"].rename(
        columns={"startdate": "starttime", "enddate": "stoptime"}
    )
    patients = tables["patients"]
    anchor = patients["subject_id"].map(tables["icustays"].groupby("subject_id")["intime"].min())
    age = (anchor.dt.as_unit("s") - patients["dob"].dt.as_unit("s")).dt.days // 365.25
    converted["patients"] = patients.assign(
        anchor_year=anchor.dt.year,
        anchor_age=age.where(age <= _OLDEST_AGE_SHOWN, 91).astype(int),
        dod=patients["dod"].dt.date,
    )
    return converted


def _without_errors(rows: pd.DataFrame) -> pd.DataFrame:
    marks = {"error": 1, "iserror": 1, "statusdescription": "Rewritten"}
    for column in marks.keys() & set(rows):
        rows = rows[~rows[column].isin([marks[column]])]
    return rows
