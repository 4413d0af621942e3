from survivorpolicy.csv_writer import write_csv
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.simulation.aggregate import read_batches, summarise

KEYS = ("benchmark", "rule", "harmed", "assumed")


def main(estimates: list[str], summary: str, replicates: int) -> None:
    rows = read_batches(estimates)
    keys = [key for key in KEYS if key in rows]
    measures = list(rows.columns.drop(["learner", "n", "replicate", *keys]))
    write_csv(summarise(rows, keys, measures, replicates), summary)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
