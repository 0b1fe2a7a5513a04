"""Other people's programs. A test skips without its own, unless the script `run` started it."""

import importlib.util
import os
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest


def need(present, reader):
    if not present:
        stop = pytest.fail if os.environ.get("PYISO_NEED_READERS") else pytest.skip
        stop(f"{reader} is not installed: see tests/system/readers/run")


def need_python(package):
    need(importlib.util.find_spec(package), package)


@cache
def r_packages():
    if not shutil.which("Rscript"):
        return []
    return run("Rscript", "-e", "cat(.packages(all.available = TRUE))").split()


def need_r(package):
    need({package, "readr", "jsonlite"} <= set(r_packages()), package)


def run(*words, cwd=None):
    finished = subprocess.run(words, capture_output=True, text=True, cwd=cwd)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def matrix(results, column, table="isoforms"):
    """With a column for each sample."""
    return np.column_stack([getattr(result, table)[column] for result in results.values()])
