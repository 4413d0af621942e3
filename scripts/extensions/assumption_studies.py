from survivorpolicy.pipeline.job import run_job
from survivorpolicy.simulation.assumptions import STUDIES
from survivorpolicy.simulation.storage import save_rows


def main(confounding: str, ignorability: str, seed: int, folds: int, batch: list[int]) -> None:
    first, last = batch
    for study, path in (("confounding", confounding), ("ignorability", ignorability)):
        save_rows(STUDIES[study](seed, "logistic", folds, range(first, last + 1)), path)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
