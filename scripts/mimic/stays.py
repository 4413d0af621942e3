"""Give each ICU stay its age and time of death."""

from survivorpolicy.mimic.cohort.stays import build_stays
from survivorpolicy.mimic.job import run_limited_job

if __name__ == "__main__":
    run_limited_job(build_stays, globals()["snakemake"])
