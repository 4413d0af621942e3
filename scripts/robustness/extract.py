"""Extract the septic stays again under one changed setting, without reading a raw file."""

from survivorpolicy.mimic.job import run_limited_job
from survivorpolicy.mimic.robustness.rebuild import rebuild

if __name__ == "__main__":
    run_limited_job(rebuild, globals()["snakemake"])
