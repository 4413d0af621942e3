"""Start from a bloc table that the user already has."""

from survivorpolicy.mimic.cohort.imported import import_blocs
from survivorpolicy.mimic.job import run_limited_job

if __name__ == "__main__":
    run_limited_job(import_blocs, globals()["snakemake"])
