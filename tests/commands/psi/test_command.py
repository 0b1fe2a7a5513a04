import re

import pandas as pd
import pytest

import pyiso
from pyiso.cli import main
from tests.example import ANNOTATION, BAM
from tests.simulation import draw, write_annotation

# Class counts, and the exact mean and bounds, of the skipped exon of Katz et al.'s example.
HEARTS = {
    "heartWT1": ((21, 1, 23), (0.865, 0.671, 0.981)),
    "heartWT2": ((54, 7, 63), (0.793, 0.666, 0.900)),
    "heartKOa": ((5, 11, 17), (0.240, 0.094, 0.438)),
    "heartKOb": ((7, 12, 16), (0.287, 0.132, 0.481)),
}


@pytest.mark.parametrize("name", HEARTS)
@pytest.mark.parametrize(("inference", "tolerance"), [(None, 0.001), ("mh-gibbs", 0.03)])
def test_misos_own_example(shared_data, tmp_path, name, inference, tolerance):
    folder = shared_data / "miso"
    options = {"events": folder / "events.gff.gz", "preset": "miso", "inference": inference}
    result = pyiso.psi(folder / f"{name}.sorted.bam", output=tmp_path / "out", **options)
    (event,) = result.events.itertuples()
    counts, exact = HEARTS[name]
    assert (event.inclusion_count, event.exclusion_count, event.shared_count) == counts
    assert (event.psi, event.psi_low, event.psi_high) == pytest.approx(exact, abs=tolerance)

    original = (folder / f"{name}.miso").read_text()
    summary = pd.read_csv(tmp_path / "out/summary.miso_summary", sep="\t")
    classes = re.search(r"\tcounts=(\S+)", original)[1].replace(",(", " (").split()
    assert summary["counts"][0] == ",".join(c for c in sorted(classes) if "(0,0)" not in c)


def test_misos_summary_column_by_column(tmp_path):
    result = pyiso.psi(BAM, ANNOTATION, miso_summary=True, output=tmp_path / "out")
    summary = pd.read_csv(tmp_path / "out/summary.miso_summary", sep="\t", dtype=str)
    assert " ".join(summary.columns) == (
        "event_name miso_posterior_mean ci_low ci_high isoforms counts assigned_counts chrom "
        "strand mRNA_starts mRNA_ends"
    )
    assert summary["event_name"].tolist() == result.events.dropna(subset="psi").event_id.tolist()
    event = next(result.events.query("type == 'SE'").itertuples())
    row = summary.set_index("event_name").loc[event.event_id]
    shares = [f"{value:.2f}" for value in (event.psi, event.psi_low, event.psi_high)]
    assert [row.miso_posterior_mean, row.ci_low, row.ci_high] == shares

    exons = sorted(event.event_id.split("@"), key=lambda exon: int(exon.split(":")[1]))
    assert row.isoforms == f"'{'_'.join(exons)}','{exons[0]}_{exons[2]}'"
    contig, start, _, strand = exons[0].split(":")
    end = exons[2].split(":")[2]
    assert (row.chrom, row.strand) == (contig, strand)
    assert (row.mRNA_starts, row.mRNA_ends) == (f"{start},{start}", f"{end},{end}")
    first, second, both = map(round, event[7:10])
    assert row.counts == f"(0,1):{second},(1,0):{first},(1,1):{both}"
    included = round(first + event.psi * both)
    assert row.assigned_counts == f"0:{included},1:{first + second + both - included}"


def test_an_events_psi_is_its_isoforms(tmp_path):
    # With many draws, so that the two chains' own noise is small.
    isoforms = pyiso.quant(BAM, ANNOTATION, draws=1000).isoforms.set_index("transcript_id")["tpm"]
    found = pyiso.psi(BAM, ANNOTATION, draws=1000).events.set_index("event_id")["psi"].dropna()
    events = pyiso.events(ANNOTATION).events.set_index("event_id").loc[found.index]
    first = events["inclusion_transcripts"].map(lambda names: isoforms[names].sum())
    second = events["exclusion_transcripts"].map(lambda names: isoforms[names].sum())
    assert len(found) > 2
    assert found.tolist() == pytest.approx((first / (first + second)).tolist(), abs=0.02)


@pytest.mark.parametrize("source", ["annotation", "events"])
def test_the_command_gives_the_same_bytes_for_any_threads(tmp_path, capsys, source):
    pyiso.events(ANNOTATION, output=tmp_path / "events.gff3")
    given = str(ANNOTATION if source == "annotation" else tmp_path / "events.gff3")
    for threads in "13":
        out = str(tmp_path / threads)
        assert main(["psi", str(BAM), f"--{source}", given, "-o", out, "-t", threads]) == 0
    assert (tmp_path / "1/events.tsv").read_bytes() == (tmp_path / "3/events.tsv").read_bytes()
    assert "with an estimate" in capsys.readouterr().out
    loaded = pyiso.load(tmp_path / "1")
    assert " ".join(loaded.events.columns[:9]) == (
        "event_id type gene_id psi psi_low psi_high inclusion_count exclusion_count shared_count"
    )
    assert loaded.events["gene_id"].notna().all()
    total = pyiso.quant(BAM, ANNOTATION, inference="em").run["fragments"]["total"]
    assert sum(loaded.run["fragments"]["fates"].values()) == total


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either an annotation or a file of events"),
        ({"annotation": ANNOTATION, "events": ANNOTATION}, "either an annotation or a file"),
        ({"annotation": ANNOTATION, "preset": "casper"}, "preset must be one of miso"),
        ({"annotation": ANNOTATION, "inference": "em"}, "must be one of auto, mh-gibbs"),
        ({"annotation": ANNOTATION, "overhang": 0}, "overhang must be a whole number from 1"),
    ],
)
def test_misuse(options, message):
    with pytest.raises(pyiso.UsageError, match=message):
        pyiso.psi(BAM, **options)


@pytest.mark.parametrize(
    ("role", "message"), [("annotation", "there are no events"), ("events", "no event has two")]
)
def test_a_file_without_events_is_refused(tmp_path, role, message):
    lone = write_annotation(tmp_path / "lone.gtf", draw("A.1 + ##..##"))
    with pytest.raises(pyiso.InputError, match=f"lone.gtf: {message}"):
        pyiso.psi(BAM, output=tmp_path / "out", **{role: lone})
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("preset", [None, "miso"])
def test_events_have_their_genes_names(tmp_path, preset):
    text = ANNOTATION.read_text().replace('"cassette";', '"cassette"; gene_name "ABC1";')
    (tmp_path / "named.gtf").write_text(text)
    events = pyiso.psi(BAM, tmp_path / "named.gtf", preset=preset).events
    names = dict(zip(events.gene_id, events.gene_name, strict=True))
    assert (names["cassette"], names["intron"]) == ("ABC1", "intron")
