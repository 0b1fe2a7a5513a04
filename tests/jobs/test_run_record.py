import os

import numpy as np
import pytest

from pyiso import UsageError
from pyiso.jobs.run_record import choose_threads


@pytest.mark.parametrize(
    ("allocation", "expected"), [(None, 4), ("2", 2), ("64", 4), ("0", 1), ("", 4), ("2(x3)", 4)]
)
def test_default_threads_follow_the_job(monkeypatch, allocation, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 2, 4, 6}, raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    if allocation is not None:
        monkeypatch.setenv("SLURM_CPUS_PER_TASK", allocation)
    assert choose_threads(None) == expected
    assert choose_threads(np.int64(9)) == 9


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", 10**6])
def test_bad_thread_counts(threads):
    with pytest.raises(UsageError, match="threads"):
        choose_threads(threads)
