import os
import shutil
import subprocess
import sys

import pytest

import pyiso
from pyiso._core import runtime
from pyiso.cli import main
from pyiso.registry import COMMANDS
from tests.example import CHECKOUT


def python(*words, cwd=CHECKOUT):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, cwd=cwd)


@pytest.mark.parametrize("command", [[], *[[name] for name in COMMANDS]])
def test_help_imports_nothing_heavy(command):
    finished = python("-X", "importtime", "-m", "pyiso", *command, "--help")
    assert finished.returncode == 0
    assert finished.stdout.startswith("usage: pyiso")
    imported = {line.split()[-1] for line in finished.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "pysam", "rich"}


@pytest.mark.parametrize(("openmp", "note"), [(True, ""), (False, " (built without OpenMP)")])
def test_version(capsys, monkeypatch, openmp, note):
    monkeypatch.setattr(runtime, "has_openmp", lambda: openmp)
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"pyiso {pyiso.__version__}{note}\n"


@pytest.mark.parametrize("words", [[], ["quantify"]])
def test_without_a_command_the_commands_are_listed(capsys, words):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    assert "quant" in capsys.readouterr().err.replace("quantify", "")


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        ("qaunt", "there is no command qaunt. Did you mean quant?"),
        ("quant a -a b -o c --thread=2", "--thread=2. Did you mean --threads?"),
        ("quant a -a b -o c --fragment_mean 200", "Did you mean --fragment-mean?"),
        ("quant a -a b -o c --xyz", "unrecognized arguments: --xyz"),
    ],
)
def test_a_misspelled_word_gets_the_nearest(capsys, words, ending):
    with pytest.raises(SystemExit, match="2"):
        main(words.split())
    assert capsys.readouterr().err.endswith(f"{ending}\n")


def test_an_unbuilt_checkout_says_what_to_do(tmp_path):
    shutil.copytree(CHECKOUT / "pyiso", tmp_path / "pyiso", ignore=shutil.ignore_patterns("*.so"))
    # -S keeps an editable install from supplying the missing modules.
    assert "pip install -e ." in python("-S", "-c", "import pyiso", cwd=tmp_path).stderr


def test_a_new_command_needs_only_its_folder(tmp_path):
    shutil.copytree(CHECKOUT / "pyiso", tmp_path / "pyiso", copy_function=os.symlink)
    modules = {
        "__init__": "SUMMARY = 'count the sheep'; ORDER = 15",
        "api": "def sheep(): return 3",
        "cli": "import pyiso\ndef add_arguments(_): pass\ndef run(_): print(pyiso.sheep())",
    }
    (folder := tmp_path / "pyiso/commands/sheep").mkdir()
    for name, text in modules.items():
        (folder / f"{name}.py").write_text(text)
    assert python("-m", "pyiso", "sheep", cwd=tmp_path).stdout == "3\n"
    listing = python("-m", "pyiso", "--help", cwd=tmp_path).stdout
    assert listing.index(" quant ") < listing.index("count the sheep") < listing.index(" discover ")
