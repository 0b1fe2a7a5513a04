"""The commands and options that other people's scripts rely on.

To add to them, run `python -m tests.cli.test_options > tests/cli/options.txt`. A line of that file
that has been released may only gain choices.
"""

import argparse
import inspect
from pathlib import Path

import pytest

import pyiso
from pyiso.registry import COMMANDS, command_module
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


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_is_documented(command):
    pages = ["commands", "cluster" if command == "merge" else command]
    pages += ["quant"] * (command in ("psi", "discover", "cohort"))
    text = "".join((CHECKOUT / f"docs/{page}.md").read_text("utf-8") for page in pages)
    flags = [option.option_strings[-1] for option in options(command) if option.option_strings]
    assert [flag for flag in flags if flag not in text] == []


if __name__ == "__main__":
    print(*option_lines(), sep="\n")
