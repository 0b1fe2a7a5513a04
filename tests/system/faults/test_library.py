"""pyiso inside someone else's program: threads, workers, paths and locales."""

import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pyiso
from pyiso._core.output import format_rows
from pyiso._core.runtime import Executor
from tests.example import CHECKOUT
from tests.system.faults.commands import CALLS, call, words, written
from tests.system.faults.tools import in_child, limit_memory, on_linux


def test_calls_from_several_threads(inputs, finished, tmp_path):
    jobs = [
        (name, kind(inputs), kind(tmp_path / f"{name} {kind.__name__}"))
        for name in CALLS
        for kind in (str, Path)
    ]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda job: call(*job), jobs))
    for name, _, output in jobs:
        assert written(Path(output)) == written(finished(name))


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.slow
def test_calls_from_workers_after_a_first_call(inputs, finished, tmp_path, method):
    call("quant", inputs, tmp_path / "first")
    with multiprocessing.get_context(method).Pool(1) as pool:
        jobs = [(name, inputs, tmp_path / name) for name in CALLS]
        # Whatever a command returns must be able to come back from a worker.
        results = dict(zip(CALLS, pool.starmap_async(call, jobs).get(300), strict=True))
    for name in CALLS:
        assert written(tmp_path / name) == written(finished(name))
    for name in ("quant", "events", "simulate"):
        results[name].write(tmp_path / f"{name} again")
        assert written(tmp_path / f"{name} again") == written(finished(name))


def test_an_error_can_come_back_from_a_worker(tmp_path):
    with pytest.raises(pyiso.InputError) as caught:
        pyiso.load(tmp_path)
    assert repr(pickle.loads(pickle.dumps(caught.value))) == repr(caught.value)


@on_linux
def test_a_loop_makes_do_with_the_threads_that_can_be_started():
    def starved():
        numbers = np.arange(200_000)
        limit_memory(500)
        return b"".join(format_rows([numbers], Executor(1000))).split() != [
            b"%d" % n for n in range(200_000)
        ]

    assert in_child(starved) == 0


@on_linux
def test_memory_that_runs_out_inside_a_loop():
    def starved():
        rows = ["x" * 1_000_000] * 2048
        limit_memory(300)
        with pytest.raises(MemoryError):
            format_rows([rows], Executor(2))

    assert in_child(starved) == 0


def test_paths_in_a_locale_that_lacks_their_letters(inputs, finished, tmp_path):
    script = f"""
import pyiso.cli
from tests.system.faults.commands import call
call("quant", {str(inputs)!a}, {str(tmp_path / "écrit")!a})
pyiso.load({str(tmp_path / "écrit")!a}).isoforms
raise SystemExit(pyiso.cli.main())
"""
    subprocess.run(
        [sys.executable, "-c", script, *words("psi", inputs, tmp_path / "出力")],
        check=True,
        cwd=CHECKOUT,
        env={**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    )
    assert written(tmp_path / "écrit") == written(finished("quant"))
    assert written(tmp_path / "出力") == written(finished("psi"))


@pytest.mark.parametrize("path", ["", "a\0b", 3, None])
def test_what_is_no_path(path):
    with pytest.raises(pyiso.UsageError, match="must be a path"):
        pyiso.load(path)
