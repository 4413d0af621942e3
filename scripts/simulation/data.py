from survivorpolicy.pipeline.job import run_job
from survivorpolicy.simulation.design import draw
from survivorpolicy.simulation.storage import save_batch


def main(data: str, seed: int, n: int, batch: list[int]) -> None:
    first, last = batch
    save_batch({number: draw(seed, n, number) for number in range(first, last + 1)}, data)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
