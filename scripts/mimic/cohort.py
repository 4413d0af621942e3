"""Make the analysis table, with one line per severe septic stay."""

from typing import Any

from survivorpolicy.mimic.cohort import build_cohort
from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job


def main(
    cohort: str, assessed: str, choices: dict[str, Any], limits: Limits, **tables: str
) -> None:
    build_cohort(cohort, assessed, choices, limits, **tables)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
