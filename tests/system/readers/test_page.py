"""The examples of docs/ecosystem.md."""

import pytest

import pyiso
from tests.example import ANNOTATION, code_in, write_subset
from tests.system.readers.tools import need_python, need_r, run


def make_results(folder):
    for at, name in enumerate(["a", "b"]):
        write_subset(folder / f"{name}.bam", lambda number, at=at: number % 2 == at)
    sheet = folder / "samples.tsv"
    sheet.write_text("sample\tbam\na\ta.bam\nb\tb.bam\n")
    pyiso.quant(samples=sheet, annotation=ANNOTATION, output=folder / "results", draws=30)


def test_those_in_r(tmp_path):
    need_r("tximport")
    need_r("edgeR")
    make_results(tmp_path)
    (tmp_path / "page.R").write_text(code_in("ecosystem.md", "r") + "cat(round(sum(genes$counts)))")
    assert run("Rscript", "page.R", cwd=tmp_path).endswith("6000")


def test_those_in_python(tmp_path, monkeypatch):
    need_python("pytximport")
    need_python("anndata")
    make_results(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(code_in("ecosystem.md", "python"), made := {})
    assert made["genes"].X.sum() == pytest.approx(6000, abs=1)
    assert made["data"].X.sum() == pytest.approx(6000, abs=1)
