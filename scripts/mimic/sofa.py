"""Impute and score the blocs."""

from typing import Any

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.sofa import score_blocs


def main(measured: str, scored: str, settings: dict[str, Any], limits: Limits) -> None:
    score_blocs(measured, scored, settings, limits)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
