import pandas as pd

from survivorpolicy.figures.bound_errors import draw
from survivorpolicy.figures.style import save, styled
from survivorpolicy.pipeline.job import run_job


def main(errors: str, paths: list[str]) -> None:
    with styled():
        save(draw(pd.read_csv(errors)), paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
