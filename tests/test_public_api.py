"""The names and signatures that other people's programs rely on.

To add to them, run `python -m tests.test_public_api > tests/public_api.txt`. A line of that file
that has been released may only gain keywords with defaults.
"""

import inspect
from pathlib import Path

import pyiso


def signature(function):
    """Without annotations, whose spelling changes with Python and numpy."""
    whole = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in whole.parameters.values()]
    return str(inspect.Signature(bare))


def members(kind):
    names = {*vars(kind), *inspect.get_annotations(kind)}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        yield name + (signature(member) if inspect.isfunction(member) else "")


def public_lines():
    for name in sorted(pyiso.__all__):
        thing = getattr(pyiso, name)
        if inspect.isclass(thing):
            yield f"class {name}({', '.join(base.__name__ for base in thing.__bases__)})"
            yield from (f"{name}.{member}" for member in members(thing))
        else:
            yield name + (signature(thing) if callable(thing) else "")


def test_the_public_names_and_signatures_are_those_on_record():
    recorded = Path(__file__).with_name("public_api.txt").read_text("utf-8").splitlines()
    assert list(public_lines()) == recorded


def test_type_checkers_see_every_public_name():
    source = Path(pyiso.__file__).read_text("utf-8")
    assert [name for name in pyiso.__all__ if f"import {name} as {name}\n" not in source] == []


if __name__ == "__main__":
    print(*public_lines(), sep="\n")
