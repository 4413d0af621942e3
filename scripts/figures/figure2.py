import pandas as pd

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.policy_by_size import draw
from survivorpolicy.printing.style import save, styled


def main(metrics: str, truth: str, paths: list[str], benchmarks: list[float]) -> None:
    with styled():
        save(draw(pd.read_csv(metrics), pd.read_csv(truth), benchmarks), paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
