"""Running an extraction step as a Snakemake job."""

from collections.abc import Callable
from functools import partial
from typing import Any

from survivorpolicy.mimic.database import Limits
from survivorpolicy.pipeline.job import run_job

# Python and DuckDB's untracked buffers need the rest of the job's memory.
_SHARE_OF_JOB_MEMORY = 0.7


def run_limited_job(function: Callable[..., None], snakemake: Any) -> None:
    """Like `run_job`, adding the keyword `limits`."""
    run_job(partial(function, limits=job_limits(snakemake)), snakemake)


def job_limits(snakemake: Any) -> Limits:
    """Read from the running job and not from its params, so that a change reruns nothing."""
    memory_mb = snakemake.config.get("mimic", {}).get("memory_mb", Limits.memory_mb)
    allocated = snakemake.resources.get("mem_mb")
    if isinstance(allocated, int | float):
        memory_mb = min(memory_mb, int(allocated * _SHARE_OF_JOB_MEMORY))
    return Limits(snakemake.threads, memory_mb, snakemake.resources.get("tmpdir"))
