from survivorpolicy.csv_writer import write_csv
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.table_formats import write_table
from survivorpolicy.simulation.aggregate import read_batches, summarise
from survivorpolicy.simulation.presentation import allowed_beside_ignored


def main(estimates: list[str], summary: str, paths: list[str], replicates: int) -> None:
    rows = read_batches(estimates)
    values = summarise(rows, ["scenario", "analysis"], ["covered", "width"], replicates)
    caption = (
        "Coverage of the 95% interval for both bounds on the effect among always-survivors, in "
        f"trials of {values['n'][0]:,} units. Ignoring means dropping the rows with gaps or "
        f"censoring, or taking units to be independent. Synthetic data, {replicates} replicates; "
        "Monte Carlo standard errors in brackets."
    )
    write_csv(values, summary)
    write_table(values, allowed_beside_ignored(values, rows["scenario"].unique()), caption, paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
