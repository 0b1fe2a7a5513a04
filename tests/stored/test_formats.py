import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import pyiso
from pyiso.cli import COMMANDS
from pyiso.jobs.plan import Plan
from pyiso.jobs.pooling.summary import Summary
from pyiso.results.folder import FORMAT_VERSION, read_run
from tests.example import ANNOTATION
from tests.stored.make import SHEET, make_results


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    options = {"filter": "data"} if hasattr(tarfile, "data_filter") else {}
    for archive in Path(__file__).parent.glob(f"format-{request.param}.*xz"):
        shutil.unpack_archive(archive, tmp_path / "stored", **options)
    return tmp_path / "stored"


def result_folders(root):
    return sorted(path.parent.relative_to(root) for path in root.rglob("run.json"))


def test_every_stored_result_opens_whole(stored, tmp_path):
    commands = set()
    for at, name in enumerate(result_folders(stored)):
        result = pyiso.load(stored / name)
        commands.add(result.run["command"])
        result.write(tmp_path / str(at))
        for file, entry in read_run(stored / name)["files"].items():
            assert (tmp_path / str(at) / file).read_bytes() == (stored / name / file).read_bytes()
            if entry["format"] == "table" and hasattr(pyiso.Result, Path(file).stem):
                assert list(getattr(result, Path(file).stem)) == list(entry["columns"])
    assert commands == set(COMMANDS) - {"events", "plot", "report"}
    assert pyiso.load(stored / "quant/s0").draws.shape == (3, 10)
    assert list(Plan.read(stored / "cohort").samples) == ["s0", "s1", "s2", "s3"]
    assert Summary(stored / "cohort/summaries/s0.summary").fragments().sum() == 500


def test_other_commands_take_stored_results(stored, tmp_path):
    (tmp_path / "samples.csv").write_text(SHEET)
    again = pyiso.diff(stored / "quant", tmp_path / "samples.csv").isoforms
    earlier = pyiso.load(stored / "diff").isoforms
    pd.testing.assert_series_equal(again.delta_psi, earlier.delta_psi, atol=1e-3)
    figure = pyiso.plot(stored / "cohort", "cassette", kind="usage")
    assert any("cassette.included" in axes.get_title() for axes in figure.axes)
    reads = pyiso.simulate(ANNOTATION, pilot=stored / "quant/s0")
    assert reads.isoforms["count"].sum() == pytest.approx(500, abs=5)


def test_no_file_column_or_key_has_gone(stored, tmp_path):
    fresh = make_results(tmp_path / "fresh")
    for name in result_folders(stored):
        old, new = read_run(stored / name), read_run(fresh / name)
        assert old.keys() <= new.keys(), name
        for file, entry in old["files"].items():
            assert entry.get("columns", {}).items() <= new["files"][file].get("columns", {}).items()
