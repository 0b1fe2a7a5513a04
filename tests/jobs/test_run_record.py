import numpy as np
import pytest

from pyiso import UsageError
from pyiso.jobs.run_record import choose_threads


def test_threads_that_are_given_override_the_jobs(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert (choose_threads(None), choose_threads(np.int64(9))) == (1, 9)


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", 10**6])
def test_bad_thread_counts(threads):
    with pytest.raises(UsageError, match="threads"):
        choose_threads(threads)
