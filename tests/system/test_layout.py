"""Data flows one way: each folder uses only those above it in docs/contributing.md."""

import re

import pytest

from tests.example import CHECKOUT

USES = {"csrc": r'#include "(\w+)/', "pyiso": r"(?m)^\s*(?:from|import) pyiso\.(\w+)"}
PAGE = (CHECKOUT / "docs/contributing.md").read_text("utf-8")


def ranks(tree):
    rows = PAGE.partition(f"| In `{tree}/` |")[2].partition("\n\n")[0].splitlines()[2:]
    names = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in rows]
    return {name: rank for rank, of_row in enumerate(names) for name in of_row}


@pytest.mark.parametrize("tree", USES)
def test_a_folder_uses_only_those_above_it(tree):
    rank, seen = ranks(tree), set()
    for path in (CHECKOUT / tree).rglob("*"):
        name = path.relative_to(CHECKOUT / tree).parts[0].removesuffix(".py")
        if path.suffix not in (".py", ".pyx", ".cpp", ".hpp") or name.startswith("__"):
            continue
        seen.add(name)
        for used in re.findall(USES[tree], path.read_text("utf-8")):
            assert rank[used] <= rank[name], f"{path} uses {used}"
    assert seen == set(rank)


def test_the_stages_of_discovery_use_only_those_before_them():
    stages = ["graph", "search", "catalogue"]
    for at, stage in enumerate(stages):
        text = "".join(p.read_text("utf-8") for p in (CHECKOUT / "csrc/discover" / stage).iterdir())
        assert set(re.findall(r'#include "discover/(\w+)', text)) == set(stages[: at + 1])


def test_the_files_that_the_page_names_exist():
    named = re.findall(r"`((?:csrc|pyiso|tests)/[\w./]*)`", PAGE)
    assert len(named) > 20
    assert [name for name in named if not (CHECKOUT / name).exists()] == []


def test_no_two_types_have_one_name():
    """The linker would give both the inline functions of either, and say nothing."""
    homes = {}
    for path in sorted((CHECKOUT / "csrc").rglob("*.[ch]pp")):
        text = re.sub(r"(?s)\nnamespace \{.*?\n\}  // namespace\n", "", path.read_text("utf-8"))
        space = re.search(r"(?m)^namespace (\S+)", text)
        for name in re.findall(r"(?m)^(?:struct|class|enum class) (\w+) [^;]*?\{", text):
            assert homes.setdefault((space[1], name), path) == path, name
    assert len(homes) > 100
