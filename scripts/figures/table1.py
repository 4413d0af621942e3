import pandas as pd

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.table_formats import write_table
from survivorpolicy.simulation.presentation import cells_by_column


def main(coverage: str, paths: list[str]) -> None:
    values = pd.read_csv(coverage)[["learner", "n", "policy", "coverage", "mc_se", "replicates"]]
    shown = cells_by_column(values, "policy", "{coverage:.3f} ({mc_se:.3f})")
    caption = (
        "Coverage of the 95% interval for the bounds on the survivor average utility, with Monte "
        f"Carlo standard errors. Synthetic data, {values['replicates'].min()} replicates."
    )
    write_table(values, shown, caption, paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
