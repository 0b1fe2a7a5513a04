import shutil
import subprocess
import sys

import pytest

import pyiso
from pyiso._core import runtime
from pyiso.cli import COMMANDS, main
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
