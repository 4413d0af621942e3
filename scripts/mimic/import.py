"""Start from a bloc table that the user already has."""

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.imported import import_blocs
from survivorpolicy.mimic.job import run_limited_job


def main(bloc_table: str, limits: Limits, **files: str) -> None:
    import_blocs(bloc_table, limits, **files)


if __name__ == "__main__":
    run_limited_job(main, globals()["snakemake"])
