"""merge, plot and report write beside the results that they read, and meet faults there."""

import os
import resource
import shutil
import signal
import sys

import pytest

import pyiso
from pyiso.cli import main
from tests.system.faults.commands import SAMPLES, written
from tests.system.faults.tools import before_each_step, hidden, in_child

# What follows the folder, and the file that shows that the command has finished.
COMMANDS = {
    "merge": ([], "run.json"),
    "plot": (["cassette", "--kind=isoforms", "--output={}/gene.svg"], "gene.svg"),
    "report": (["--output={}/page.html"], "page.html"),
}
pytestmark = pytest.mark.parametrize("command", COMMANDS)


def run(command, folder):
    words = [word.format(folder) for word in COMMANDS[command][0]]
    return main([command, str(folder), *words, "--force", "--quiet"])


@pytest.fixture
def folder(inputs, tmp_path, command):
    """Samples' results, with the command's earlier output among them."""
    results = shutil.copytree(inputs / "résultats", tmp_path / "results")
    if command == "merge":
        assert run(command, results) == 0
    else:
        (results / COMMANDS[command][1]).write_text("earlier")
    return results


def test_the_disk_holds_the_earlier_output_or_the_new_at_every_step(command, folder, tmp_path):
    """What a kill would leave is what is on the disk at that moment."""

    def watched():
        before_each_step(lambda step: shutil.copytree(folder, tmp_path / "moments" / str(step)))
        return run(command, folder)

    before = written(folder)
    assert in_child(watched) == 0
    moments, after = list((tmp_path / "moments").iterdir()), written(folder)
    assert len(moments) > 2
    for moment in moments:
        if (moment / COMMANDS[command][1]).exists():
            assert written(moment) in (before, after)
        else:  # a merge is unfinished while its files change places, and can be run again
            assert (command, run(command, moment), written(moment)) == ("merge", 0, after)
        assert all(pyiso.load(moment / sample) for sample in SAMPLES)


def test_a_signal_while_writing(command, folder):
    def signalled():
        os.fsync = lambda descriptor: signal.raise_signal(signal.SIGTERM)
        return run(command, folder)

    before = written(folder)
    assert in_child(signalled) == 128 + signal.SIGTERM
    assert written(folder) == before
    assert not hidden(folder.parent)


def test_a_disk_that_fills(command, folder, capsys):
    def filled():
        def fill(event, arguments):
            if event == "open" and arguments[2] & os.O_EXCL:
                resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

        sys.addaudithook(fill)
        assert run(command, folder) == 1
        assert "cannot write here: File too large" in capsys.readouterr().err

    before = written(folder)
    assert in_child(filled) == 0
    assert written(folder) == before
    assert not hidden(folder.parent)
