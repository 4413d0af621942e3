"""Give each ICU stay its age and time of death."""

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.stays import build_stays


def main(stays: str, limits: Limits, **tables: str) -> None:
    build_stays(stays, limits, **tables)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
