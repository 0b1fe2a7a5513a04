"""No script in the working folder is imported in place of a library."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import pyiso
from tests.simulation import Sequencer, draw, write_alignments, write_annotation

GENE = draw("A.1 + ######")
CHECKOUT = str(Path(pyiso.__file__).parents[1])


@pytest.fixture(autouse=True)
def among_scripts(tmp_path, monkeypatch):
    write_alignments(tmp_path / "reads.sam", Sequencer().sequence(GENE[0], 20))
    write_annotation(tmp_path / "genes.gtf", GENE)
    for name in ("copy", "random", "string", "pysam", "numpy", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w').close()\n")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("search_path", ["", ".", f"{os.pathsep}elsewhere"])
def test_by_the_converter_of_sam(monkeypatch, search_path):
    monkeypatch.setenv("PYTHONPATH", search_path)
    assert pyiso.quant("reads.sam", "genes.gtf", threads=1).run["fragments"]["total"] == 20
    assert not Path("ran").exists()


def test_by_python_m(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", CHECKOUT)
    words = [sys.executable, "-m", "pyiso", "events", "-a", "genes.gtf", "-o", "events.gff3"]
    subprocess.run(words, check=True, capture_output=True)
    assert not Path("ran").exists()
