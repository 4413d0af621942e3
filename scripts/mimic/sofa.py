"""Impute and score the blocs."""

from survivorpolicy.mimic.cohort.sofa import score_blocs
from survivorpolicy.mimic.job import run_limited_job

if __name__ == "__main__":
    run_limited_job(score_blocs, globals()["snakemake"])
