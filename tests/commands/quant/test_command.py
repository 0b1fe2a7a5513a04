import logging
import shutil

import numpy as np
import pandas as pd
import pytest

import pyiso
from pyiso import InputError, OutputError, UsageError
from tests.example import ANNOTATION, BAM, EXAMPLES, FRAGMENTS, write_sheet

ISOFORM_COLUMNS = (
    "transcript_id gene_id gene_name length effective_length count tpm fpkm "
    "psi psi_low psi_high read_share"
)
GENE_COLUMNS = "gene_id gene_name count tpm fpkm tpm_low tpm_high"


@pytest.fixture(scope="module")
def result():
    return pyiso.quant(BAM, ANNOTATION, draws=20)


def test_the_example_is_recovered(result):
    truth = pd.read_csv(EXAMPLES / "truth.tsv", sep="\t")
    table = result.isoforms.merge(truth).set_index("transcript_id")
    assert len(table) == len(truth)
    well_covered = table[table["gene_id"] != "rare"]
    np.testing.assert_allclose(well_covered["psi"], well_covered["true_psi"], atol=0.04)
    np.testing.assert_allclose(table["count"], table["true_count"], atol=120)
    genes = table.groupby("gene_id")["true_count"].sum()
    np.testing.assert_allclose(
        result.genes.set_index("gene_id")["count"][genes.index], genes, atol=5
    )


def test_the_tables_have_their_columns_and_agree(result):
    isoforms, genes = result.isoforms, result.genes
    assert list(isoforms)[:12] == ISOFORM_COLUMNS.split()
    assert list(genes)[:7] == GENE_COLUMNS.split()
    sums = isoforms.groupby("gene_id", sort=False)[["count", "tpm", "psi", "read_share"]].sum()
    np.testing.assert_allclose(sums[["psi", "read_share"]], 1)
    np.testing.assert_allclose(
        sums.loc[genes["gene_id"], ["count", "tpm"]], genes[["count", "tpm"]]
    )
    assert isoforms["tpm"].sum() == pytest.approx(1e6)
    assert result.draws.shape == (20, len(isoforms))


def test_the_run_explains_itself(result):
    run = result.run
    assert (run["command"], run["version"]) == ("quant", pyiso.__version__)
    assert run["parameters"]["draws"] == 20
    assert run["inputs"]["alignments"][0]["bytes"] == BAM.stat().st_size
    assert sum(run["fragments"]["fates"].values()) == run["fragments"]["total"] == FRAGMENTS
    assert (run["library"]["layout"], run["library"]["strandedness"]) == ("paired", "reverse")
    assert run["library"]["fragment_length"]["mean"] == pytest.approx(220, abs=3)


def test_what_is_written_is_loaded(result, tmp_path):
    result.write(tmp_path / "out")
    loaded = pyiso.load(tmp_path / "out")
    pd.testing.assert_frame_equal(loaded.isoforms, result.isoforms, rtol=1e-5)
    pd.testing.assert_frame_equal(loaded.genes, result.genes, rtol=1e-5)
    np.testing.assert_array_equal(loaded.draws, result.draws, strict=True)
    assert {**loaded.run, "timings": None} == {**result.run, "timings": None}


def test_the_library_prints_nothing_and_reports_progress(capfd, tmp_path):
    bam, stages = shutil.copy(BAM, tmp_path / "mes données.bam"), []
    result = pyiso.quant(str(bam), str(ANNOTATION), progress=lambda stage, _: stages.append(stage))
    assert result.draws is None
    assert len(set(stages)) > 2
    assert capfd.readouterr() == ("", "")


def test_a_sheet_gives_each_sample_its_folder(result, tmp_path, monkeypatch):
    from pyiso.commands.quant import api as quant

    read, calls = quant.read_annotation, []
    monkeypatch.setattr(quant, "read_annotation", lambda *a, **k: calls.append(a) or read(*a, **k))
    output = tmp_path / "out"
    folders = pyiso.quant(
        annotation=ANNOTATION, samples=write_sheet(tmp_path), output=output, draws=20
    )
    assert folders == {"001": output / "001", "NA": output / "NA"}
    assert len(calls) == 1
    pd.testing.assert_frame_equal(pyiso.load(folders["001"]).isoforms, result.isoforms, rtol=1e-5)
    third = pyiso.load(folders["NA"]).run
    assert (third["sample"], third["fragments"]["total"]) == ("NA", FRAGMENTS / 3)


def test_an_occupied_folder_stops_a_sheet_before_any_work(result, tmp_path):
    result.write(tmp_path / "out" / "NA")
    with pytest.raises(OutputError, match="NA: there is already a result"):
        pyiso.quant(annotation=ANNOTATION, samples=write_sheet(tmp_path), output=tmp_path / "out")
    assert not (tmp_path / "out" / "001").exists()


def test_a_bad_sample_is_named_and_earlier_ones_are_kept(tmp_path, caplog):
    sheet = write_sheet(tmp_path)
    (tmp_path / "third.bam").write_bytes(BAM.read_bytes()[:50_000])
    with caplog.at_level(logging.INFO), pytest.raises(InputError, match=r"sample NA: .*third\.bam"):
        pyiso.quant(annotation=ANNOTATION, samples=sheet, output=tmp_path / "out")
    assert "sample 2 of 2: NA" in caplog.text
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["001", "pyiso-job.json"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bam": None}, "either"),
        ({"samples": "sheet.tsv"}, "either"),
        ({"bam": None, "samples": "sheet.tsv"}, "needs an output"),
        ({"bam": []}, "at least one"),
        ({"bam": 3}, "bam must be a path"),
        ({"bam": [BAM, EXAMPLES / ".." / "examples" / BAM.name]}, "twice"),
        ({"annotation": None}, "annotation must be a path"),
        ({"output": ""}, "output must be a path"),
        ({"preset": "other"}, "preset"),
        ({"threads": 0}, "threads"),
    ],
)
def test_misuse(arguments, message):
    with pytest.raises(UsageError, match=message):
        pyiso.quant(**{"bam": BAM, "annotation": ANNOTATION, **arguments})
