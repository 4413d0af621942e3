import pandas as pd

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.policy_by_benchmark import draw
from survivorpolicy.printing.style import save, styled


def main(metrics: str, truth: str, paths: list[str], n: int) -> None:
    with styled():
        save(draw(pd.read_csv(metrics), pd.read_csv(truth), n), paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
