"""The report as a file beside a result."""

import logging
import shutil

import pytest

import pyiso
from pyiso.cli import main
from pyiso.commands.report import api as command
from tests.commands.report.results import SAMPLES
from tests.system.faults.commands import written
from tests.system.faults.test_commands import give_up_the_powers_of_root, leave_no_room
from tests.system.faults.tools import hidden, in_child, on_linux

pytestmark = pytest.mark.usefixtures("bare")


@pytest.fixture
def copy(made, tmp_path):
    return lambda kind: shutil.copytree(made(kind), tmp_path / "out")


def redo(folder, made, bam="1.bam"):
    inputs = made("quant").parent
    pyiso.quant(inputs / bam, inputs / "genes.gtf", inference="em", output=folder, force=True)


def test_it_adds_one_file_and_the_same_again(copy, capsys):
    before = written(folder := copy("quant"))
    assert main(["report", str(folder)]) == 0
    assert capsys.readouterr().out.startswith(f"Wrote {folder / 'report.html'} in")
    first = written(folder)
    assert first.keys() - before.keys() == {"report.html"}
    assert before.items() < first.items()
    assert pyiso.report(folder, threads=2) == folder / "report.html"
    assert written(folder) == first
    assert not hidden(folder)
    pyiso.load(folder)


def test_another_file_of_its_name_is_the_users(copy, made):
    (path := (folder := copy("quant")) / "report.html").write_text("<!DOCTYPE html>\nmine")
    with pytest.raises(pyiso.OutputError, match="--force"):
        pyiso.report(folder)
    redo(folder, made)
    assert path.read_text().endswith("mine")
    pyiso.report(folder, force=True)
    assert "Assignment summary" in path.read_text("utf-8")


def test_it_cannot_replace_a_file_of_the_result(copy):
    folder = copy("quant")
    with pytest.raises(pyiso.UsageError, match=r"must end in \.html"):
        pyiso.report(folder, output=folder / "genes.tsv", force=True)


def test_it_goes_with_its_result(copy, made, caplog):
    path = pyiso.report(folder := copy("quant"))
    kept = pyiso.report(folder, output=folder / "kept.html")
    with caplog.at_level(logging.INFO, "pyiso"):
        redo(folder, made)
    assert (path.exists(), kept.exists()) == (False, True)
    assert "run pyiso report again" in caplog.text


def test_a_sheets_report_lasts_until_one_of_its_samples_is_redone(copy, made, caplog):
    path, inputs = pyiso.report(folder := copy("quant sheet")), made("quant").parent
    with caplog.at_level(logging.INFO, "pyiso"):
        pyiso.quant(samples=inputs / "four.tsv", annotation=inputs / "genes.gtf", output=folder)
    assert "4 of 4 samples are up to date" in caplog.text
    for _ in range(2):
        pyiso.merge(folder)
        pyiso.diff(folder, inputs / "four.tsv", output=folder / "changes", force=True)
    assert path.exists()
    redo(folder / SAMPLES[2], made)
    assert not path.exists()


def test_a_cohorts_reports_go_with_it(copy, made):
    folder, inputs = copy("cohort"), made("quant").parent
    paths = [pyiso.report(folder), pyiso.report(folder / SAMPLES[0])]
    pyiso.cohort(inputs / "two.tsv", inputs / "partial.gtf", output=folder)
    assert all(path.exists() for path in paths)
    pyiso.cohort(inputs / "two.tsv", inputs / "partial.gtf", output=folder, seed=1, force=True)
    assert not any(path.exists() for path in paths)


def test_a_result_that_is_replaced_meanwhile_gets_no_report(copy, made, monkeypatch):
    folder = copy("quant")
    monkeypatch.setattr(command, "make_page", lambda *arguments: redo(folder, made) or "")
    with pytest.raises(pyiso.InputError, match="was replaced while"):
        pyiso.report(folder)
    assert not (folder / "report.html").exists()


def test_what_is_no_whole_result_is_refused(copy, tmp_path):
    with pytest.raises(pyiso.InputError, match="no such folder"):
        pyiso.report(tmp_path / "absent")
    folder = copy("quant sheet")
    (folder / SAMPLES[1] / "isoforms.tsv").write_text("")
    with pytest.raises(pyiso.InputError, match="has changed since it was written"):
        pyiso.report(folder)
    shutil.rmtree(folder / SAMPLES[1])
    with pytest.raises(pyiso.InputError, match="no result for the sample"):
        pyiso.report(folder)
    assert not (folder / "report.html").exists()


@on_linux
def test_a_read_only_result_has_a_way_out(copy, tmp_path, capsys):
    def attempt():
        give_up_the_powers_of_root()
        assert main(["report", str(folder)]) == 1
        assert "--output names another file" in capsys.readouterr().err
        return main(["report", str(folder), "-o", str(tmp_path / "new" / "page.html")])

    (folder := copy("quant")).chmod(0o555)
    assert in_child(attempt) == 0
    assert (tmp_path / "new" / "page.html").exists()


@on_linux
def test_a_disk_that_fills_leaves_the_earlier_report(copy):
    def attempt():
        command.make_page = lambda *arguments: leave_no_room() or "new"
        with pytest.raises(pyiso.OutputError, match="cannot write here"):
            pyiso.report(folder)

    earlier = pyiso.report(folder := copy("quant")).read_bytes()
    assert in_child(attempt) == 0
    assert (folder / "report.html").read_bytes() == earlier
    assert not hidden(folder)
