import pandas as pd

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.bound_errors import draw
from survivorpolicy.printing.style import save, styled


def main(errors: str, paths: list[str]) -> None:
    with styled():
        save(draw(pd.read_csv(errors)), paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
