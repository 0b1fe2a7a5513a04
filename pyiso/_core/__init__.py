"""Thin Cython bindings to csrc/: they convert arrays, release the GIL and translate errors."""

import importlib
import os
from contextlib import suppress


def _load_openmp_unpinned() -> None:
    """Under these variables OpenMP pins the thread that loads it to one processor, and every thread
    that it starts, such as those that read alignments, would inherit that."""
    pinning = {"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY"}
    if hasattr(os, "sched_setaffinity") and not pinning.isdisjoint(os.environ):
        mask = os.sched_getaffinity(0)
        with suppress(ModuleNotFoundError):  # pyiso/__init__.py explains that
            importlib.import_module("pyiso._core.runtime")
        os.sched_setaffinity(0, mask)


_load_openmp_unpinned()
