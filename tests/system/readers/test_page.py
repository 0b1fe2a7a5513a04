"""The examples of docs/isoforms.md."""

import pytest

import pyiso
from tests.example import ANNOTATION, code_in, write_subset
from tests.system.readers.tools import need_python, need_r, run


def make_results(folder, draws=30):
    for at, name in enumerate(["a", "b"]):
        write_subset(folder / f"{name}.bam", lambda number, at=at: number % 2 == at)
    sheet = folder / "samples.tsv"
    sheet.write_text("sample\tbam\tgroup\na\ta.bam\tx\nb\tb.bam\ty\n")
    pyiso.quant(samples=sheet, annotation=ANNOTATION, output=folder / "results", draws=draws)


def test_those_in_r(tmp_path):
    need_r("tximport")
    need_r("edgeR")
    make_results(tmp_path)
    shown = "cat(colnames(y), levels(y$samples$group), round(sum(genes$counts)))"
    (tmp_path / "page.R").write_text(code_in("isoforms.md", "r") + shown)
    assert run("Rscript", "page.R", cwd=tmp_path).endswith("a b x y 6000")


@pytest.mark.slow
def test_edger_without_draws_is_told_what_to_do(tmp_path):
    need_r("edgeR")
    make_results(tmp_path, draws=0)
    caught = f"tryCatch({{\n{code_in('isoforms.md', 'r')}}}, error = function(e) cat(e$message))"
    (tmp_path / "page.R").write_text(caught)
    assert run("Rscript", "page.R", cwd=tmp_path).endswith("with --draws 30 --force")


def test_the_cluster_s_script_keeps_draws():
    assert "--draws 30" in code_in("cluster.md", "sh").partition("sbatch ")[0]


def test_those_in_python(tmp_path, monkeypatch):
    need_python("pytximport")
    need_python("anndata")
    make_results(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(code_in("isoforms.md", "python"), made := {})
    assert made["genes"].X.sum() == pytest.approx(6000, abs=1)
    assert made["data"].X.sum() == pytest.approx(6000, abs=1)
