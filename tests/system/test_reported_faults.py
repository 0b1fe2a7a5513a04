"""Inputs that have misled other tools: each folder of ../shared/faults judges its own result."""

import os
import shlex
import subprocess
import sys

import pytest

from tests.example import CHECKOUT

FAULTS = CHECKOUT.parent / "shared" / "faults"
CANNOT_TELL = 2

NAMES = sorted(script.parent.name for script in FAULTS.glob("*/run.sh"))


@pytest.mark.parametrize("name", NAMES)
def test_the_result_is_the_expected_one(name, tmp_path):
    """With no such folder there are no names, and this is skipped."""
    program = (
        f"import sys; sys.path[0] = {str(CHECKOUT)!r}; from pyiso.cli import main; exit(main())"
    )
    command = tmp_path / "pyiso"
    command.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, "-c", program])} "$@"\n')
    command.chmod(0o755)
    environment = {**os.environ, "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", FAULTS / name / "run.sh"], env=environment, capture_output=True, text=True
    )
    if done.returncode == CANNOT_TELL:
        pytest.skip(done.stdout)
    assert done.returncode == 0, done.stdout + done.stderr
