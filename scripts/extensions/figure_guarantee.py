import pandas as pd

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.guarantee import draw
from survivorpolicy.printing.style import save, styled


def main(metrics: str, paths: list[str], confidence: float) -> None:
    with styled():
        save(draw(pd.read_csv(metrics), confidence), paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
