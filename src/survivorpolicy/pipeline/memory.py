"""Tuning the use of memory, in a process that is ours alone: the command, or a workflow job."""

import ctypes
import gc
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# From glibc's malloc.h.
_TRIM_THRESHOLD = -1
_MMAP_MAX = -4
_ARENA_MAX = -8


def reuse_freed_memory() -> None:
    """By default glibc hands each freed array back to the system, and a quarter of the time then
    goes to faulting the same pages in again."""
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        # Every array comes from one heap, which never shrinks.
        mallopt(_MMAP_MAX, 0)
        mallopt(_TRIM_THRESHOLD, -1)
        mallopt(_ARENA_MAX, 1)
        # So that numpy can have what Arrow frees. Arrow reads this when it is first used.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Keep the garbage collector from searching the modules imported here, now or later.

    They are never garbage, and searching them again and again is a third of the time to import.
    """
    # Only once, since whatever else is frozen with them is never freed either.
    if gc.get_freeze_count() or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
