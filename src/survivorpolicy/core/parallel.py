"""Running independent pieces of work side by side."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

# On fewer rows threads only wait for each other.
WORTH_THREADS = 50_000
# Each thread holds arrays as long as the table, and they share one memory bus.
_MOST_THREADS = 4
_WORKER = "survivorpolicy-worker"
# In each thread of `side_by_side`, `one_ended` tells whether the other thread has left its cores.
_pair = threading.local()


def allowed_cores() -> int:
    """Return how many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count()
    limits = [cores or 1]
    # Snakemake sets the first to a job's share of the cores.
    for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"):
        limit = os.environ.get(name, "")
        if limit.isdecimal():
            limits.append(int(limit))
    return max(min(limits), 1)


def threads_for(rows: int) -> int:
    """Return how many threads are worth using on arrays of this length."""
    if rows < WORTH_THREADS:
        return 1
    # Within a piece of parallel work, the other cores are taken by the other pieces.
    if threading.current_thread().name.startswith(_WORKER):
        return 1
    threads = min(allowed_cores(), _MOST_THREADS)
    if hasattr(_pair, "one_ended") and not _pair.one_ended.is_set():
        return max(threads // 2, 1)
    return threads


def parallel_map(work: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """Return the result of `work` on each item, using threads if the arrays have many `rows`.

    The results do not depend on the number of threads. Give 0 `rows` for work that must have one.
    """
    waiting = deque(items)
    results = []
    # This asks again before each item, since the other task of `side_by_side` may end meanwhile.
    while min(threads_for(rows), len(waiting)) == 1:
        results.append(work(waiting.popleft()))
    if not waiting:
        return results
    pool = ThreadPoolExecutor(threads_for(rows), thread_name_prefix=_WORKER)
    try:
        return results + list(pool.map(work, waiting))
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(
    first: Callable[[], Result], second: Callable[[], Other], rows: int
) -> tuple[Result, Other]:
    """Return the results of two long tasks, which share the cores until one of them ends.

    This keeps the cores busy through the steps of each that `parallel_map` cannot divide. The
    second runs in the caller's thread. If both fail, the error is the first's, as it is in turn.
    """
    if threads_for(rows) == 1:
        return first(), second()
    one_ended = threading.Event()

    def run(task: Callable[[], Item]) -> Item:
        _pair.one_ended = one_ended
        try:
            return task()
        finally:
            one_ended.set()

    with ThreadPoolExecutor(1) as pool:
        of_first = pool.submit(run, first)
        try:
            of_second = run(second)
        except Exception:
            of_first.result()
            raise
        return of_first.result(), of_second
