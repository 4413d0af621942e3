from survivorpolicy.csv_writer import write_csv
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.simulation.design import evenly_spread_covariates
from survivorpolicy.simulation.truth import population_values


def main(truth: str, seed: int, size: int, benchmarks: list[float]) -> None:
    write_csv(population_values(evenly_spread_covariates(size, seed), benchmarks), truth)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
