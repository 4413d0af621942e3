"""Make the analysis table, with one line per severe septic stay."""

from survivorpolicy.mimic.cohort.sample import build_cohort
from survivorpolicy.mimic.job import run_limited_job

if __name__ == "__main__":
    run_limited_job(build_cohort, globals()["snakemake"])
