"""Runs a Python target. Its arguments are TARGET SCRATCH [LIBFUZZER OPTIONS]."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pyiso"]):
    from tests.system.fuzz.python_targets import TARGETS

target, scratch, *options = sys.argv[1:]
atheris.Setup([target, *options], lambda data: TARGETS[target](data, Path(scratch, "input")))
atheris.Fuzz()
