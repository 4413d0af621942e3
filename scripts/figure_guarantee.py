import pandas as pd

from survivorpolicy.figures.guarantee import draw
from survivorpolicy.figures.style import save, styled
from survivorpolicy.pipeline.job import run_job


def main(metrics: str, paths: list[str], confidence: float) -> None:
    with styled():
        save(draw(pd.read_csv(metrics), confidence), paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
