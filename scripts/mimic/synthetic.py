"""Generate made-up raw tables in MIMIC-III's format."""

from survivorpolicy.mimic.synthetic.records import records
from survivorpolicy.mimic.synthetic.truth import plant
from survivorpolicy.mimic.synthetic.writing import write_raw_table
from survivorpolicy.pipeline.job import run_job


def main(stays: int, seed: int, **paths: str) -> None:
    for table, rows in records(plant(stays, seed), seed).items():
        write_raw_table(table, rows, paths[table])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
