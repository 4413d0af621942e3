"""Clean the measurements around each onset."""

from typing import Any

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.stage import run_stage


def main(settings: dict[str, Any], limits: Limits, **files: str) -> None:
    steps = ["placed.sql", "entries.sql", "timeline.sql"]
    run_stage(steps, ["timeline", "timeline_flaws"], settings=settings, limits=limits, **files)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
