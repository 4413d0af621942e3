"""The data-quality table: the flaws that the extraction met, and whom they touch."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from survivorpolicy.files import StrPath

log = logging.getLogger(__name__)

_URINE = {"anuria": "scored as anuria", "creatinine": "scored by creatinine"}
_OF_STAYS = ("contradicted_death", "death_before_icu", "no_outtime", "early_outtime")
_HEADINGS = {
    "description": "Flaw",
    "records": "Records",
    "stays": "ICU stays",
    "stays_in_sample": "In the sample",
    "handling": "Handling",
}


def count_flaws(
    found: Sequence[pd.DataFrame], assessed: pd.DataFrame, settings: Mapping[str, Any]
) -> pd.DataFrame:
    """A row for every flaw that was looked for, found or not."""
    dropped = assessed.loc[assessed["exclusion"] == "implausible", ["icustay_id"]]
    flaws = pd.concat([*found, dropped.assign(flaw="implausible", records=1)])
    sample = assessed.loc[assessed["exclusion"].isna(), "icustay_id"]
    counts = (
        flaws.assign(stays=1, stays_in_sample=flaws["icustay_id"].isin(sample))
        .groupby("flaw")[["records", "stays", "stays_in_sample"]]
        .sum()
    )
    table = pd.read_csv(Path(__file__).with_name("flaws.csv"), index_col="flaw")
    if settings["imported"]:
        table = table.loc[list(_OF_STAYS)]
    handling = table["reference" if settings["reference"] else "default"]
    return (
        table[["description"]]
        .join(counts.reindex(table.index, fill_value=0).astype(int))
        .assign(handling=handling.replace("{urine}", _URINE[settings["missing_urine"]]))
        .reset_index()
    )


def show_flaws(table: pd.DataFrame) -> pd.DataFrame:
    return table[list(_HEADINGS)].rename(columns=_HEADINGS)


def warn_of_flaws(table: pd.DataFrame, settings: Mapping[str, Any], path: StrPath) -> None:
    """Only of those that decide a stay's result, since every real database has the others."""
    stays = table.set_index("flaw")["stays"]
    if deaths := stays["contradicted_death"]:
        log.warning(
            "%d ICU stay(s) have a recorded death that later records contradict; it is %s. See %s.",
            deaths,
            "kept, as the reference rules ask" if settings["reference"] else "disregarded",
            path,
        )
    entry, outcome = (stays.get(f"urine_decides_{what}", 0) for what in ("entry", "outcome"))
    if (entry or outcome) and settings["missing_urine"] == "anuria":
        log.warning(
            "A bloc without a urine record scores as anuria. That decides the entry of %d stay(s) "
            "and the outcome of %d. Set mimic.missing_urine to creatinine to score such blocs by "
            "creatinine alone. See %s.",
            entry,
            outcome,
            path,
        )
