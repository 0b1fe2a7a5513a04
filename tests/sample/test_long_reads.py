"""Long reads, alone and beside short ones."""

from dataclasses import replace

import numpy as np
import pytest

import pyiso
from pyiso.cli import summary
from pyiso.jobs.quality import confounded_quality
from pyiso.jobs.samples import SampleResult
from tests.long_reads import LongSequencer
from tests.simulation import (
    SECONDARY,
    Isoform,
    Record,
    Sequencer,
    by_position,
    column,
    draw,
    lone_isoforms,
    quantify,
    single,
    write_alignments,
    write_annotation,
)

# Short reads cannot tell the first two from the last two.
PHASED = draw("""
    A.1 + ###..#..##########..#..####
    A.2 + ###.....##########.....####
    A.3 + ###..#..##########.....####
    A.4 + ###.....##########..#..####
""")
UNLIKE = draw("""
    B.1 - ######..####################..###
    B.2 - ######........................###
""")
SUPPLEMENTARY = 0x800


def psi(result):
    return result.isoforms["psi"].tolist()


@pytest.mark.parametrize(("sense", "strandedness"), [(0.5, "unstranded"), (1, "forward")])
def test_distant_exons_are_linked(tmp_path, sense, strandedness):
    reads = LongSequencer(sense=sense).sequence_all(PHASED, [700, 300, 0, 0])
    result = quantify(tmp_path, PHASED, reads)
    assert psi(result) == pytest.approx([0.7, 0.3, 0, 0], abs=0.03)
    assert result.isoforms["count"].sum() == pytest.approx(len(reads), rel=0.01)
    library = result.run["library"]
    assert (library["layout"], library["strandedness"]) == ("long", strandedness)
    assert not result.run["warnings"]


def test_a_read_is_a_molecule_of_any_length(tmp_path):
    result = quantify(tmp_path, UNLIKE, LongSequencer().sequence_all(UNLIKE, 800))
    assert psi(result) == pytest.approx([0.5, 0.5], abs=0.03)
    assert result.isoforms["psi"].tolist() == pytest.approx(result.isoforms["read_share"].tolist())


def test_truncation_internal_starts_and_wobble_are_learned(tmp_path):
    genes = lone_isoforms([2400] * 6)
    reads = LongSequencer(reach=1000, internal=0.2, wobble=0.3).sequence_all(genes, 200)
    learned = quantify(tmp_path, genes, reads).run["library"]["long_reads"]
    assert dict(learned["truncation"])[1200] == pytest.approx(1 / 1000, rel=0.25)
    assert learned["internal_starts"] == pytest.approx(0.2, abs=0.04)
    assert dict(learned["wobble"])[0] == pytest.approx(0.7, abs=0.04)


def test_truncated_reads_are_not_a_shorter_isoform(tmp_path):
    nested = draw("""
        C.1 + ####..#####..#####..#####
        C.2 + .............#####..#####
    """)
    for counts in ([1000, 0], [700, 300]):
        result = quantify(tmp_path, nested, LongSequencer(reach=1000).sequence_all(nested, counts))
        assert psi(result)[1] == pytest.approx(counts[1] / 1000, abs=0.04)


def test_a_missed_small_exon_and_a_misplaced_tail_lose_no_read(tmp_path):
    gene = Isoform("D.1", "+", ((1000, 1400), (2000, 2012), (3000, 3600)))
    missed, tailed = [(1000, 1405), (2993, 3600)], [*gene.exons, (9000, 9020)]
    reads = [single(f"r{at}x", blocks)[0] for at, blocks in enumerate([missed, tailed] * 20)]
    assert column(quantify(tmp_path, [gene], reads), "count")["D.1"] == pytest.approx(40, abs=0.5)


def test_reads_of_an_unlisted_isoform_are_unannotated(tmp_path):
    reads = LongSequencer(reach=1e9, internal=0).sequence_all(PHASED[:2], [300, 100])
    result = quantify(tmp_path, PHASED[:1], reads)
    assert result.genes["unannotated_share"][0] == pytest.approx(0.25, abs=0.01)
    assert result.run["fragments"]["fates"]["unexplained"] == pytest.approx(100, abs=2)


def test_poly_a_sites_are_where_reads_end(tmp_path):
    gene = Isoform("E.1", "-", ((1000, 3000), (4000, 4500)))
    early, late = (replace(gene, exons=((start, 3000), (4000, 4500))) for start in (2200, 700))
    ends = quantify(tmp_path, [gene], LongSequencer().sequence_all([early, late], [300, 700])).ends
    assert ends["position"].tolist() == [701, 2201]
    assert ends["usage"].tolist() == pytest.approx([0.7, 0.3], abs=0.04)


def test_isoforms_that_could_both_have_the_ends_stay_in_doubt(tmp_path):
    def starting(name, start):
        return Isoform(name, "+", ((start, 1600), (2000, 2800)))

    reads = LongSequencer().sequence(starting("F.1", 1000), 400)
    found = quantify(tmp_path, [starting("F.1", 970), starting("F.2", 1040)], reads).isoforms
    assert (found["psi_high"] - found["psi_low"]).min() > 0.9


def test_only_primary_alignments_count(tmp_path):
    reads = LongSequencer().sequence(UNLIKE[1], 50)
    flags = SECONDARY, SUPPLEMENTARY
    others = [read._replace(flag=read.flag | flag) for read in reads for flag in flags]
    with_nh = [record._replace(tags="NH:i:2") for record in reads + others]
    for records in (reads + others, with_nh):
        result = quantify(tmp_path, UNLIKE, records)
        assert result.run["fragments"]["total"] == len(reads)
        assert not result.run["warnings"]


def test_a_huge_read_is_read(tmp_path):
    reads = LongSequencer().sequence(UNLIKE[1], 30)
    reads += [
        Record("mega", 0, "chr1", 0, "1000000M"),
        Record("many", 0, "chr1", 0, "9M9N" * 20_000 + "9M"),
    ]
    result = quantify(tmp_path, UNLIKE, reads, contigs={"chr1": 2_000_000})
    assert result.run["fragments"]["total"] == len(reads)
    assert psi(result)[1] > 0.9


def both_kinds(folder, isoforms, short_counts, long_counts):
    short = Sequencer(sense=0).sequence_all(isoforms, short_counts)
    long = LongSequencer().sequence_all(isoforms, long_counts)
    files = [write_alignments(folder / f"{at}.bam", one) for at, one in enumerate([short, long])]
    return files, write_annotation(folder / "genes.gtf", isoforms), short + long


def test_long_reads_link_what_short_ones_measure(tmp_path):
    files, annotation, merged = both_kinds(tmp_path, PHASED, [4000, 3500, 0, 0], [30, 30, 0, 0])
    result = pyiso.quant(files, annotation, threads=1)
    assert psi(result) == pytest.approx([0.5, 0.5, 0, 0], abs=0.06)
    assert [one["layout"] for one in result.run["libraries"]] == ["paired", "long"]
    assert result.isoforms["count"].sum() == pytest.approx(7560, rel=0.005)
    in_one = write_alignments(tmp_path / "merged.bam", by_position(merged))
    assert pyiso.quant(in_one, annotation, threads=3).isoforms.equals(result.isoforms)


@pytest.mark.slow
def test_the_length_bias_between_the_kinds_is_learned(tmp_path):
    lengths = np.tile([700, 1400, 2800], 6)
    genes = lone_isoforms(lengths)
    files, annotation, _ = both_kinds(tmp_path, genes, lengths // 4, 200_000 // lengths)
    result = pyiso.quant(files, annotation, threads=1)
    curve = np.array(result.run["library"]["long_reads"]["length_bias"])
    most, least = np.interp([700, 2800], *curve.T)
    rates = lengths / (lengths - 200)
    assert most / least == pytest.approx(4 * rates[2] / rates[0], rel=0.25)


@pytest.mark.parametrize("listed", [False, True])
def test_events_count_molecules(tmp_path, listed):
    files, annotation, _ = both_kinds(tmp_path, UNLIKE, [2700, 700], [600, 600])
    options = {"annotation": annotation}
    if listed:
        options = {"events": tmp_path / "events.gff3"}
        pyiso.events(annotation, output=options["events"])
    for given in (files[1:], files):
        events = pyiso.psi(given, **options, threads=1).events
        assert events["psi"].tolist() == pytest.approx([0.5], abs=0.05)


# The first two isoforms are the forms, and the first is the longer. A third is neither.
EVENTS = {
    "SE": ["####..############..####", "####................####"],
    "SE beside a third": [
        "####......############..####",
        "####....................####",
        "......##..############..####",
    ],
    "RI": ["########################", "####................####"],
    "A3SS": ["####..##################", "####................####"],
    "ALE": ["####........############", "####..####.............."],
    "TandemUTR": ["####..##################", "####..######............"],
}


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("name", EVENTS)
def test_truncation_favours_no_form_of_a_listed_event(tmp_path, name, strand):
    drawings = [one if strand == "+" else one[::-1] for one in EVENTS[name]]
    isoforms = draw("\n".join(f"A.{at} {strand} {one}" for at, one in enumerate(drawings)))
    annotation = write_annotation(tmp_path / "genes.gtf", isoforms[:2])
    pyiso.events(annotation, output=tmp_path / "events.gff3")
    reads = LongSequencer(reach=1200, internal=0).sequence_all(
        isoforms, [300, 200, 300][: len(isoforms)]
    )
    bam = write_alignments(tmp_path / "long.bam", reads)
    (event,) = pyiso.psi(bam, events=tmp_path / "events.gff3", threads=1).events.itertuples()
    assert event.type == name.split()[0]
    assert event.psi == pytest.approx(0.6, abs=0.06)
    assert event.psi_low < 0.6 < event.psi_high < event.psi_low + 0.45


def test_a_later_start_cannot_be_told_from_truncation(tmp_path):
    forms = draw("A.1 + ############..####\nA.2 + ......######..####")
    bam = write_alignments(tmp_path / "long.bam", LongSequencer().sequence_all(forms, 100))
    events = write_annotation(tmp_path / "events.gtf", forms)
    assert pyiso.psi(bam, events=events, threads=1).events["psi"].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"preset": "miso"}, "the preset miso"), ({"fragment_mean": 200}, "--fragment-mean")],
)
@pytest.mark.parametrize("command", ["quant", "psi"])
def test_options_for_short_reads_are_refused(tmp_path, command, options, message):
    files, annotation, _ = both_kinds(tmp_path, UNLIKE, 1, 20)
    with pytest.raises(pyiso.InputError, match=f"1.bam: .* long reads.*{message}"):
        getattr(pyiso, command)(files[1], annotation, **options)


def test_reads_that_are_not_on_the_genome_get_the_command(tmp_path):
    annotation = write_annotation(tmp_path / "genes.gtf", UNLIKE)
    on_transcripts = single("r", [(0, 900)], contig="B.2")
    for records, contigs in (
        ([Record("r", 4, "*", -1, "*")], {}),
        ([Record("r", 4, "*", -1, "*")], {"chr1": 9000}),
        (on_transcripts, {"B.1": 2900, "B.2": 900}),
    ):
        with pytest.raises(pyiso.InputError, match="minimap2 -ax splice"):
            pyiso.quant(write_alignments(tmp_path / "r.bam", records, contigs=contigs), annotation)


@pytest.mark.slow
def test_other_commands_take_the_results(tmp_path):
    files, annotation, _ = both_kinds(tmp_path, UNLIKE, 300, 100)
    samples = {}
    for name, given in (("short", files[0]), ("long", files[1]), ("both", files)):
        run = pyiso.quant(given, annotation, output=tmp_path / name).run
        samples[name] = [SampleResult(name, tmp_path / name, run)]
    for name in ("long", "both"):
        problems = confounded_quality({"a": samples["short"], "b": samples[name]})
        assert any("long reads" in problem for problem, _ in problems)
        titles = [
            axes.get_title("left") or axes.get_title() for axes in pyiso.plot(tmp_path / name).axes
        ]
        assert "Long reads' lengths" in titles
        assert pyiso.plot(tmp_path / name, "B").axes
        pyiso.report(tmp_path / name)
    with pytest.raises(pyiso.InputError, match="only short ones"):
        pyiso.simulate(annotation=annotation, pilot=tmp_path / "long", output=tmp_path / "made")


def test_reads_of_missing_isoforms_bring_a_warning(tmp_path, capsys):
    reads = LongSequencer(internal=0.2).sequence_all(PHASED[:2], [80, 100])
    result = quantify(tmp_path, PHASED[:1], reads)
    (warning,) = result.run["warnings"]
    assert "fit none of their isoforms" in warning and "pyiso discover" in warning
    summary.show(result, "out", 0)
    assert "% of the long reads lack their transcript's 3' end" in capsys.readouterr().out
