"""Finds the commands: each is a package in pyiso/commands/, with three modules.

`__init__` has `SUMMARY` and `ORDER`, its line and its place in `pyiso --help`. `api` has the public
function, which is named as the folder is. `cli` has `add_arguments(parser)` and `run(arguments)`.
Only `api` and the modules behind it may import anything heavy, so that help is instant.
"""

import importlib
import os
from types import ModuleType

_FOLDER = os.path.join(os.path.dirname(__file__), "commands")

COMMANDS = tuple(
    name for name in sorted(os.listdir(_FOLDER)) if os.path.isfile(f"{_FOLDER}/{name}/__init__.py")
)


def command_module(*names: str) -> ModuleType:
    """Such as `command_module("quant", "cli")`."""
    return importlib.import_module(".".join(["pyiso.commands", *names]))


def summaries() -> dict[str, str]:
    """Each command's line of help, in the order in which they are listed."""
    packages = {name: command_module(name) for name in COMMANDS}
    in_order = sorted(COMMANDS, key=lambda name: packages[name].ORDER)
    return {name: packages[name].SUMMARY for name in in_order}
