import os
import subprocess
import sys

import pytest

from pyiso.jobs import processors


@pytest.fixture(autouse=True)
def eight_processors(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(8)), raising=False)
    monkeypatch.setattr(processors, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(processors, "_CGROUP_ROOT", tmp_path)
    for variable in processors._VARIABLES:
        monkeypatch.delenv(variable, raising=False)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, 8),
        *(({name: "2"}, 2) for name in ("NSLOTS", "LSB_DJOB_NUMPROC", "NCPUS", "PBS_NUM_PPN")),
        ({"OMP_NUM_THREADS": "3,2"}, 3),
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "6"}, 4),
        ({"SLURM_CPUS_PER_TASK": "64"}, 8),
        ({"SLURM_CPUS_PER_TASK": "0"}, 1),
        ({"SLURM_CPUS_PER_TASK": "2(x3)", "NSLOTS": ""}, 8),
    ],
)
def test_the_variables_of_schedulers(monkeypatch, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert processors.usable_processors() == expected


V1 = "cpu,cpuacct/cpu.cfs_{}_us".format


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"own": "0::/", "cpu.max": "250000 100000"}, 3),
        ({"own": "0::/job/step", "job/step/cpu.max": "max 100000", "job/cpu.max": "20 10"}, 2),
        ({"own": "0::/job", "other/cpu.max": "10 10"}, 8),
        ({"own": "5:cpuset:/\n4:cpu,cpuacct:/docker/a", V1("quota"): "50", V1("period"): "100"}, 1),
        ({"own": "4:cpu,cpuacct:/", V1("quota"): "-1", V1("period"): "100"}, 8),
    ],
)
def test_the_quotas_of_cgroups(tmp_path, files, expected):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert processors.usable_processors() == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has affinity masks")
@pytest.mark.parametrize("setting", [{"OMP_PROC_BIND": "spread"}, {"OMP_PLACES": "threads"}])
def test_openmp_does_not_pin_the_process(setting):
    program = (
        "import os; mask = os.sched_getaffinity(0); import pyiso._core.reads; "
        "assert os.sched_getaffinity(0) == mask"
    )
    assert subprocess.run([sys.executable, "-c", program], env=os.environ | setting).returncode == 0
