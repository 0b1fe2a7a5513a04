import os
from functools import cache

import pytest

from tests.system.faults import commands


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    return commands.write_inputs(tmp_path_factory.mktemp("faults") / "données 実験")


@pytest.fixture(scope="session")
def finished(inputs):
    """Gives the output of a command that met no fault."""

    @cache
    def output_of(command):
        assert commands.run(command, inputs, inputs / f"{command} output") == 0
        return inputs / f"{command} output"

    return output_of
