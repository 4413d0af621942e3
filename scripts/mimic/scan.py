"""Turn raw tables into typed, filtered Parquet files."""

import json
from pathlib import Path

from survivorpolicy.files import write_text
from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.raw.scan import scan


def main(
    filtered: list[str],
    row_counts: str,
    itemids: list[int],
    limits: Limits,
    version: str,
    **sources: str,
) -> None:
    targets = {Path(target).stem: target for target in filtered}
    rows = {
        table: scan(table, sources.get(table), target, itemids, limits, version)
        for table, target in targets.items()
    }
    write_text(json.dumps({table: rows[table] for table in sources}), row_counts)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
