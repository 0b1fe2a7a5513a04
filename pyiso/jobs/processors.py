"""How many processors this job was given."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_VARIABLES = (
    *("OMP_NUM_THREADS", "OMP_THREAD_LIMIT"),
    *("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    "NSLOTS",  # Grid Engine
    "LSB_DJOB_NUMPROC",  # LSF
    *("NCPUS", "PBS_NUM_PPN", "PBS_NP"),  # PBS Pro and Torque
)
_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")


def usable_processors() -> int:
    """The fewest that the affinity mask, a cgroup's quota or a scheduler's variable allows."""
    affinity = getattr(os, "sched_getaffinity", None)
    in_mask = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(1, min([in_mask, *_allocations(), *_quotas()]))


def _allocations() -> Iterator[int]:
    for variable in _VARIABLES:
        value = os.environ.get(variable, "").partition(",")[0].strip()  # OpenMP takes a list
        if value.isdecimal():
            yield int(value)


def _quotas() -> Iterator[int]:
    """Of the process's cgroup and those above it. A container sees its own as the root."""
    try:
        entries = _OWN_CGROUPS.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return
    for entry in entries:
        controllers, _, name = entry.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        group = PurePosixPath(name.lstrip("/"))
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or a quota of "max"
                texts = [(_CGROUP_ROOT / controllers / level / file).read_text() for file in files]
                quota, period = map(int, " ".join(texts).split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)
