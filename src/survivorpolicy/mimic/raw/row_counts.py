"""Comparing the tables' numbers of rows with those of the published databases."""

import logging
from collections.abc import Mapping

from survivorpolicy.core.errors import InputError

log = logging.getLogger(__name__)

# In the full database and in the open demo, both of version 1.4.
_PUBLISHED = {
    "patients": (46_520, 100),
    "admissions": (58_976, 129),
    "icustays": (61_532, 136),
    "chartevents": (330_712_483, 758_355),
    "labevents": (27_854_055, 76_074),
    "prescriptions": (4_156_450, 10_398),
    "microbiologyevents": (631_726, 2_003),
    "inputevents_cv": (17_527_935, 34_799),
    "inputevents_mv": (3_618_991, 13_224),
    "outputevents": (4_349_218, 11_320),
    "procedureevents_mv": (258_066, 753),
}
_FULL, _DEMO = ({table: sizes[k] for table, sizes in _PUBLISHED.items()} for k in (0, 1))
# The demo's counts are small enough for one or two to match by chance.
_MATCHES_OF_THE_DEMO = 3
_REMEDY = (
    "Missing or repeated rows change SOFA scores and the cohort. Fetch these tables again, or set "
    "mimic.check_row_counts to false if you changed them on purpose."
)


def check_row_counts(rows: Mapping[str, int]) -> None:
    """One table of exactly the full database's size is evidence that all are meant to be."""
    if matching := _matching(rows, _FULL):
        if differences := _differences(rows, _FULL):
            raise InputError(
                f"{matching[0].upper()} has the size that it has in MIMIC-III v1.4, but "
                f"{differences}. {_REMEDY} An earlier version of MIMIC-III needs that setting too."
            )
    elif len(_matching(rows, _DEMO)) >= _MATCHES_OF_THE_DEMO and (
        differences := _differences(rows, _DEMO)
    ):
        log.warning("This is the MIMIC-III demo, but %s. %s", differences, _REMEDY)


def _matching(rows: Mapping[str, int], published: Mapping[str, int]) -> list[str]:
    return [table for table, count in rows.items() if count == published[table]]


def _differences(rows: Mapping[str, int], published: Mapping[str, int]) -> str:
    return "; ".join(
        f"{table.upper()} has {count:,} rows instead of {published[table]:,}"
        for table, count in rows.items()
        if count != published[table]
    )
