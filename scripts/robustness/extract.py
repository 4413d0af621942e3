"""Extract the septic stays again under one changed setting, without reading a raw file."""

from typing import Any

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.robustness.rebuild import rebuild


def main(stages: dict[str, Any], limits: Limits, **files: str) -> None:
    rebuild(stages, limits=limits, **files)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
