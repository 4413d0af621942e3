"""Turn raw tables into typed, filtered Parquet files."""

from pathlib import Path

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.scan import scan


def main(filtered: list[str], itemids: list[int], limits: Limits, **sources: str) -> None:
    for target in filtered:
        table = Path(target).stem
        scan(table, sources.get(table), target, itemids, limits)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
