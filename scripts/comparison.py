import pandas as pd

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.published import published_values
from survivorpolicy.simulation.comparison import compare, present
from survivorpolicy.tables import write_table


def main(coverage: str, truth: str, paths: list[str]) -> None:
    cells = pd.read_csv(coverage)
    table = compare(published_values(), cells, pd.read_csv(truth))
    write_table(table, *present(table, cells["replicates"].min()), paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
