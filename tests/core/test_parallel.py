import os
import threading

import pytest
from samples import fit, simulated

import survivorpolicy as sp
from survivorpolicy.core import parallel
from survivorpolicy.core.parallel import allowed_cores, threads_for


def test_a_jobs_share_of_cores_is_the_limit(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)), raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    for given, expected in (("3", 3), ("64", 16), ("", 16)):
        monkeypatch.setenv("OMP_NUM_THREADS", given)
        assert allowed_cores() == expected
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "2")
    assert allowed_cores() == 2


@pytest.mark.slow
@pytest.mark.parametrize("learner", ["logistic", "gam", "joint"])
def test_results_do_not_depend_on_the_cores(monkeypatch, tmp_path, learner):
    frame = simulated(62_000)
    # On a machine with one core, or in a one-core job, both runs would have had one thread.
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1}, raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    for cores in "12":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        assert threads_for(len(frame)) == int(cores)
        sp.write_report(fit(frame, learner=learner), tmp_path / cores, policies=[0.5, 0.9], depth=1)
    for file in (tmp_path / "1").iterdir():
        assert file.read_bytes() == (tmp_path / "2" / file.name).read_bytes(), file.name


def test_parallel_work_starts_no_threads_of_its_own(monkeypatch):
    monkeypatch.setattr(parallel, "allowed_cores", lambda: 4)
    rows = parallel.WORTH_THREADS
    assert parallel.parallel_map(threads_for, [rows, rows], rows) == [1, 1]
    # A lone piece of work has the cores to itself.
    assert parallel.parallel_map(threads_for, [rows], rows) == [4]


def test_two_tasks_share_the_cores_until_one_ends(monkeypatch):
    monkeypatch.setattr(parallel, "allowed_cores", lambda: 4)
    rows = parallel.WORTH_THREADS
    both_running = threading.Barrier(2, timeout=60)

    def task():
        threads = threads_for(rows)
        both_running.wait()
        return threads

    assert parallel.side_by_side(task, task, rows) == (2, 2)
    assert threads_for(rows) == 4


def test_work_under_way_takes_the_core_that_the_other_task_leaves(monkeypatch):
    monkeypatch.setattr(parallel, "allowed_cores", lambda: 2)
    rows = parallel.WORTH_THREADS
    begun = threading.Event()

    def work(item):
        if item == 0:
            begun.set()
            assert parallel._pair.one_ended.wait(60)
        return item, threading.current_thread() is threading.main_thread()

    def task():
        return parallel.parallel_map(work, range(3), rows)

    _, found = parallel.side_by_side(lambda: begun.wait(60), task, rows)
    assert found == [(0, True), (1, False), (2, False)]


@pytest.mark.parametrize("cores", [1, 2])
def test_the_error_of_two_tasks_does_not_depend_on_the_cores(monkeypatch, cores):
    monkeypatch.setattr(parallel, "allowed_cores", lambda: cores)
    with pytest.raises(KeyError):
        parallel.side_by_side(lambda: {}[0], lambda: [][0], parallel.WORTH_THREADS)
    with pytest.raises(IndexError):
        parallel.side_by_side(lambda: 0, lambda: [][0], parallel.WORTH_THREADS)
