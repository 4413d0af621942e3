"""Keep the septic stays, and record why each other stay goes."""

from typing import Any

from survivorpolicy.mimic.cohort.stages import run_stage
from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job


def main(settings: dict[str, Any], limits: Limits, **files: str) -> None:
    run_stage(["exclusions.sql"], ["screened", "blocs"], settings=settings, limits=limits, **files)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
