"""Give each ICU stay its age and time of death."""

from typing import Any

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.stays import build_stays


def main(settings: dict[str, Any], limits: Limits, **files: Any) -> None:
    build_stays(settings=settings, limits=limits, **files)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
