"""Select and fit the cohort of every variant."""

from pathlib import Path
from typing import Any

from survivorpolicy.files import write_parquet
from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.robustness.estimates import estimate_variants


def main(
    rebuilt: list[str], estimates: str, variants: dict[str, Any], limits: Limits, **configured: str
) -> None:
    tables = {"configured": configured}
    for path in rebuilt:
        tables.setdefault(Path(path).parent.name, {})[Path(path).stem] = path
    write_parquet(estimate_variants(variants, tables, limits), estimates)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
