"""Generate made-up raw tables in the format of either database."""

from survivorpolicy.mimic.synthetic.records import records
from survivorpolicy.mimic.synthetic.truth import plant
from survivorpolicy.mimic.synthetic.writing import write_raw_table
from survivorpolicy.pipeline.job import run_job


def main(stays: int, seed: int, version: str, **paths: str) -> None:
    for table, rows in records(plant(stays, seed), seed, version).items():
        write_raw_table(table, rows, paths[table], version)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
