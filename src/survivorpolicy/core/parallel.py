"""Running independent pieces of work side by side."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# On fewer rows threads only wait for each other.
WORTH_THREADS = 50_000
# Each thread holds arrays as long as the table, and they share one memory bus.
_MOST_THREADS = 4


def allowed_cores() -> int:
    """The cores that this process may use. Snakemake sets OMP_NUM_THREADS to a job's share."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"))
    return max(min([cores, *(int(limit) for limit in limits if limit.isdecimal())]), 1)


def threads_for(rows: int) -> int:
    return min(allowed_cores(), _MOST_THREADS) if rows >= WORTH_THREADS else 1


def parallel_map(work: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """`map`, on threads if the arrays are long. The results do not depend on how many."""
    if (threads := threads_for(rows)) == 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
