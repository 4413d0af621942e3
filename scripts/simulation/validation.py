import numpy as np

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.simulation.design import evenly_spread_covariates


def main(validation: str, seed: int, size: int) -> None:
    np.save(validation, evenly_spread_covariates(size, seed))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
