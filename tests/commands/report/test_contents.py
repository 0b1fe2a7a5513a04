"""What the page says of each kind of result."""

import json
import os
import shutil

import pytest

import pyiso
from pyiso.commands.report import listing, pictures
from tests.commands.report.results import GENE, GROUPS, SAMPLES, Page, result_maker
from tests.example import ANNOTATION, write_subset

pytestmark = pytest.mark.usefixtures("quick")

QUALITY = ["Assignment summary", "Fragment lengths and bias"]


@pytest.fixture
def report(tmp_path):
    def page_of(folder):
        page = Page(pyiso.report(folder, output=tmp_path / "page.html", threads=2))
        assert page.tags.count("script") == 1
        return page

    return page_of


def row_of(table, column, value):
    (row,) = (row for row in table if row[column] == value)
    return row


def test_one_sample(made, report):
    page, result = report(made("quant")), pyiso.load(made("quant"))
    genes, (sample,) = page.tables
    main = result.isoforms.set_index("transcript_id").loc["cassette.included"]
    gene = result.genes.set_index("gene_id").loc["cassette"]
    assert row_of(genes, "Gene id", "cassette") == {
        "Gene": GENE,
        "Gene id": "cassette",
        "Fragments": f"{gene['count']:,.0f}",
        "TPM": f"{gene['tpm']:,.1f}",
        "Isoforms in use": "2",
        "Main isoform": "cassette.included",
        "Ψ": f"{main['psi']:.2f}",
        "Low": f"{main['psi_low']:.2f}",
        "High": f"{main['psi_high']:.2f}",
    }
    assert genes[0]["Gene"] == GENE
    assert [row["Isoforms in use"] for row in genes][-1] == "1"
    fragments = result.run["fragments"]
    assert sample["Fragments"] == "750"
    assert sample["Assigned"] == f"{fragments['fates']['assigned'] / 750:.1%}"
    assert page.images[:3] == [f"Reads and exons of {GENE}", *QUALITY]
    assert result.run["warnings"][0] in page.text


def test_estimates_without_intervals(made, report, monkeypatch):
    monkeypatch.setattr(listing, "MOST_PICTURES", 0)
    page = report(made("em"))
    assert "Low" not in page.tables[0][0]
    assert page.images == QUALITY


def test_one_samples_new_isoforms(made, report, bare):
    (row,) = report(made("discover")).tables[0]
    table = pyiso.load(made("discover")).isoforms
    assert [row["Isoform"]] == table["transcript_id"][table["status"] == "novel"].tolist()


def test_events_have_their_genes_names(made, report, bare):
    page, events = report(made("psi")), pyiso.load(made("psi")).events
    row, event = row_of(page.tables[0], "Type", "SE"), events[events["type"] == "SE"].iloc[0]
    assert (row["Gene"], row["Event"], row["Ψ"]) == (GENE, event["event_id"], f"{event['psi']:.2f}")
    assert "In events" in page.tables[1][0]


@pytest.mark.parametrize("kind", ["discover sheet", "cohort"])
def test_new_isoforms_come_first(made, report, kind, pictures_only):
    page = report(made(kind))
    new = page.tables[0][0]
    assert new["Gene"] == GENE
    assert new["What is new"] == "skipped exon"
    assert new.get("Samples") == ("2" if kind == "discover sheet" else None)
    assert page.images[0] == f"Reads and exons of {GENE}"


def test_a_sample_of_a_cohort(made, report, bare):
    assert report(made("cohort") / SAMPLES[0]).tables[-1][0]["Sample"] == SAMPLES[0]


def test_a_sheet_merged_or_not(made, report, tmp_path, bare):
    folder = shutil.copytree(made("quant sheet"), tmp_path / "copy")
    page = report(folder)
    genes, samples = page.tables
    assert [(row["Sample"], row["Group"]) for row in samples] == [
        *zip(SAMPLES, GROUPS, strict=True)
    ]
    row = row_of(genes, "Gene", GENE)
    psi = (
        pyiso.merge(folder)
        .psi.set_index("transcript_id")
        .loc[row["Most variable isoform"], SAMPLES]
    )
    assert (row["Lowest Ψ"], row["Highest Ψ"]) == (f"{psi.min():.2f}", f"{psi.max():.2f}")
    assert report(folder).text == page.text


def test_a_diff_shows_its_samples(made, report, bare):
    page, result = report(made("diff")), pyiso.load(made("diff"))
    genes, samples = page.tables
    tested = result.genes.dropna(subset="p_value").sort_values("p_value")
    assert [row["Gene id"] for row in genes] == tested["gene_id"].tolist()
    assert [float(row["q"]) for row in genes] == pytest.approx(tested["q_value"].tolist(), rel=0.05)
    isoform = result.isoforms.set_index("transcript_id").loc[genes[0]["Isoform"]]
    assert genes[0]["ΔΨ"] == f"{isoform['delta_psi']:+.2f}"
    assert genes[0][f"Ψ {GROUPS[0]}"] == f"{isoform[f'psi_{GROUPS[0]}']:.2f}"
    assert f"Differential transcript usage in {GROUPS[2]} against {GROUPS[0]}" in page.text
    assert [row["Sample"] for row in samples] == SAMPLES
    assert "newer than this test" not in page.text


def test_a_diff_of_one_sample_against_one(made, report, bare):
    page = report(made("diff of events"))
    factors = [float(row["Bayes factor"]) for row in page.tables[0]]
    assert len(factors) > 1
    assert factors == sorted(factors, reverse=True)
    assert "q" not in page.tables[0][0]
    assert "confirm them with replicates" in page.text


def test_a_diff_whose_samples_are_gone_or_replaced(made, report, tmp_path, bare):
    folder = shutil.copytree(made("diff"), tmp_path / "copy")
    os.utime(folder / "run.json", (0, 0))
    assert "cannot be read" not in report(folder).text  # times of files do not matter
    run = json.loads((folder / "run.json").read_text())
    run["design"]["groups"] = {GROUPS[0]: SAMPLES[:1], GROUPS[2]: SAMPLES[2:3]}
    for samples, words in ((tmp_path / "gone", "has moved"), (made("psi sheet"), "no longer the")):
        run["inputs"]["folder"]["path"] = str(samples)
        (folder / "run.json").write_text(json.dumps(run))
        page = report(folder)
        assert "samples' own results cannot be read" in page.text
        assert (words in page.text, len(page.tables)) == (True, 1)


def test_qtls(made, report):
    page = report(made("qtl"))
    (genes,) = page.tables
    assert (genes[0]["Gene"], genes[0]["Best variant"], len(genes)) == ("g0", "v0_3", 3)
    assert page.images == ["Usage of g0 by genotype"]


def test_pictures_show_what_is_left_of_the_inputs(report, tmp_path, monkeypatch, pictures_only):
    folder = result_maker(tmp_path)("em")
    for limit, note in (
        ("_MOST_FRAGMENTS", "over 0 fragments"),
        ("_MOST_UNINDEXED_BYTES", "no index"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(pictures, limit, 0)
            page = report(folder)
        assert (page.images, note in page.text) == ([f"Exons of {GENE}"], True)
    for file, picture in (("0.bam", "Exons"), ("genes.gtf", "Usage")):
        (tmp_path / file).unlink()
        page = report(folder)
        assert (page.images, "no longer here" in page.text) == ([f"{picture} of {GENE}"], True)


@pytest.mark.parametrize("command", ["quant", "discover", "psi"])
def test_a_sample_with_almost_no_reads(report, tmp_path, command, bare):
    bam = write_subset(tmp_path / "one.bam", lambda number: number == 1)
    getattr(pyiso, command)(bam, ANNOTATION, output=tmp_path / "out", threads=1)
    assert report(tmp_path / "out").tables[-1][0]["Fragments"] == "1"


def test_a_long_table_is_cut_and_says_so(made, report, monkeypatch, bare):
    monkeypatch.setattr(listing, "MOST_ROWS", 2)
    page = report(made("quant"))
    assert len(page.tables[0]) == 2
    assert "The other 3 are only in" in page.text
