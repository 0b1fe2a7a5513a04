"""The commands and options that other people's scripts rely on.

To add to them, run `python -m tests.cli.test_options > tests/cli/options.txt`. A line of that file
that has been released may only gain choices.
"""

import argparse
import inspect
from dataclasses import asdict
from pathlib import Path

import pytest

import pyiso
from docs import hooks
from pyiso._core.reads import Reader, Tally
from pyiso.jobs.request import Request
from pyiso.registry import COMMANDS, command_module
from pyiso.sample.settings import LIBRARY_OPTIONS, Settings
from tests.example import CHECKOUT


def options(command):
    parser = argparse.ArgumentParser(add_help=False)
    command_module(command, "cli").add_arguments(parser)
    return parser._actions


def option_lines():
    for command in sorted(COMMANDS):
        for option in sorted(options(command), key=lambda option: option.option_strings[-1:]):
            names = option.option_strings or [option.metavar]
            yield " ".join([command, *names, *(option.choices or [])])


def test_the_options_are_those_on_record():
    recorded = Path(__file__).with_name("options.txt").read_text("utf-8").splitlines()
    assert list(option_lines()) == recorded


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_is_a_keyword_of_the_function(command):
    keywords = {*inspect.signature(getattr(pyiso, command)).parameters, "quiet", "seed"}
    assert {option.dest for option in options(command)} <= keywords


@pytest.mark.parametrize("command", ["quant", "psi", "discover", "cohort"])
def test_a_signature_has_the_declared_defaults(command):
    parameters = inspect.signature(getattr(pyiso, command)).parameters
    for name in [*LIBRARY_OPTIONS, "seed", "infer_genes"]:
        assert parameters[name].default == getattr(Settings, name), name


def test_a_command_that_forgets_an_option_fails():
    given = asdict(Settings())
    del given["overhang"]
    with pytest.raises(TypeError, match="quant does not pass on the options overhang"):
        Request.of("quant", given, {}, False, None, 1, None)


def test_the_reader_refuses_an_option_that_it_does_not_know():
    with pytest.raises(pyiso.UsageError, match="no option least_quality"):
        Reader(Tally([], trim=0, one_mate=False), [], grouped_by_name=False, least_quality=3)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_is_documented(command):
    page = hooks.on_page_markdown((CHECKOUT / "docs/commands.md").read_text("utf-8"))
    text = page.partition(f"### pyiso {command}\n")[2].partition("\n#")[0]
    flags = [option.option_strings[-1] for option in options(command) if option.option_strings]
    assert [flag for flag in flags if flag not in text] == []
    assert [option.dest for option in options(command) if not option.help] == []


if __name__ == "__main__":
    print(*option_lines(), sep="\n")
