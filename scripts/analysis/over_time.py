import json
from pathlib import Path

import pandas as pd

from survivorpolicy.csv_writer import write_csv
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.report.outputs import OVER_TIME_TABLE
from survivorpolicy.report.rows import labelled_synthetic


def main(findings: str, table: str) -> None:
    found = json.loads(Path(findings).read_bytes())
    rows = pd.DataFrame(found[OVER_TIME_TABLE])
    write_csv(labelled_synthetic(rows) if found["synthetic"] else rows, table)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
