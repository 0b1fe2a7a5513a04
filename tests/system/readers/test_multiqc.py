import json
import sys

import numpy as np
import pytest

import pyiso
from pyiso.labels import FATES
from tests.example import ANNOTATION, BAM
from tests.sample import test_bias as biased
from tests.system.readers.tools import need_python, run

ALWAYS = {"library", "fates", "strandedness"}


def sections(folder):
    paths = folder.glob("aux_info/*_mqc.json")
    return {path.name[: -len("_mqc.json")]: json.loads(path.read_text())["data"] for path in paths}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Samples with unlike libraries, and so with unlike sections."""
    folder = tmp_path_factory.mktemp("study")

    def weight(*fragments):
        return biased.three_prime(*fragments) * biased.gc(*fragments)

    biased.run(folder, weight, genome=True, output=folder / "biased")
    biased.run(folder, biased.relative, preset="casper", output=folder / "casper")
    biased.run(folder, None, paired=False, count=20, output=folder / "single")
    pyiso.quant(BAM, ANNOTATION, output=folder / "001", threads=1)
    pyiso.psi(BAM, annotation=ANNOTATION, output=folder / "events/001", threads=1)
    return folder


def test_a_sample_shows_what_was_learned_of_it(study):
    assert set(sections(study / "single")) == ALWAYS
    assert set(sections(study / "casper")) == {*ALWAYS, "lengths", "bias_position"}
    found = {name: data["biased"] for name, data in sections(study / "biased").items()}
    assert set(found) == {*ALWAYS, "lengths", "bias_5_prime", "bias_3_prime", "bias_gc"}
    assert found["fates"]["assigned to isoforms"] == pytest.approx(60 * 400, rel=0.01)
    assert found["strandedness"]["sense"] == pytest.approx(50, abs=2)
    lengths, shares = np.transpose(found["lengths"])
    assert shares.sum() == pytest.approx(100, abs=0.2)
    assert lengths @ shares / 100 == pytest.approx(200, abs=5)
    near, far = np.interp([500, 2500], *np.transpose(found["bias_3_prime"]))
    assert near / far == pytest.approx(np.e, rel=0.2)
    usual, rich = np.interp([45, 62], *np.transpose(found["bias_gc"]))
    assert rich / usual == pytest.approx(biased.by_gc(0.62), rel=0.2)


def test_a_sample_is_named_by_its_sheet_or_its_folder_or_its_file(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyiso.discover(**inputs, output="sheet")
    pyiso.quant(BAM, ANNOTATION, threads=1).write("later")
    (tmp_path / "ré 1").mkdir()
    monkeypatch.chdir(tmp_path / "ré 1")
    pyiso.quant(BAM, ANNOTATION, output=".", threads=1)
    for folder, name in {"sheet/001": "001", "ré 1": "ré 1", "later": "sample"}.items():
        assert list(sections(tmp_path / folder)["fates"]) == [name]


def test_multiqc(study, tmp_path):
    need_python("multiqc")
    run(sys.executable, "-m", "multiqc", "--strict", "--no-version-check", study, cwd=tmp_path)
    report = json.loads((tmp_path / "multiqc_data/multiqc_data.json").read_text())
    shown = report["report_saved_raw_data"]
    assert all(plot.startswith("multiqc_pyiso_") for plot in shown)  # and none is Salmon's
    for name in ("biased", "casper", "single", "001"):
        record = pyiso.load(study / name).run
        library, fates = record["library"], record["fragments"]["fates"]
        row = {plot: shown[f"multiqc_pyiso_quant_{plot}_plot"][name] for plot in ALWAYS}
        assert row["fates"] == {FATES[fate]: count for fate, count in fates.items()}
        assert row["strandedness"]["sense"] == pytest.approx(100 * library["sense_share"])
        assert row["library"]["strandedness"] == library["strandedness"]
        assert row["library"]["length_mean"] == library["fragment_length"]["mean"]
        for plot, series in sections(study / name).items():
            if plot not in ALWAYS:
                (drawn,) = report["report_plot_data"][f"pyiso_quant_{plot}_plot"]["datasets"]
                lines = {line["name"]: line["pairs"] for line in drawn["lines"]}
                assert {label: lines[label] for label in series} == series
    assert shown["multiqc_pyiso_psi_fates_plot"]["001"]["assigned to isoforms"] == 6000
