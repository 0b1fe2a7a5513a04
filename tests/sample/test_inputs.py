"""Awkward alignments, and annotations that do not fit them, through every command."""

from dataclasses import replace

import numpy as np
import pytest

import pyiso
from tests.commands.cohort import cohorts
from tests.simulation import (
    DUPLICATE,
    FAILED,
    FIRST,
    PAIRED,
    REVERSED,
    SECOND,
    SECONDARY,
    SUPPLEMENTARY,
    Record,
    Sequencer,
    by_position,
    column,
    draw,
    lone_isoforms,
    pair,
    quantify,
    single,
    write_alignments,
    write_annotation,
)

COMMANDS = ["quant", "psi", "events file", "discover"]
PICTURE = "{0}.1 + ####..##..####\n{0}.2 + ####......####"
GENE = draw(PICTURE.format("A"))
GENES = [one for n in range(12) for one in draw(PICTURE.format(f"G{n}"), origin=1000 + 3000 * n)]
NEAR, FAR = draw("A.1 + ##########") + draw("B.1 + ##########", contig="chr2")


def run(command, folder, isoforms, records, *, name="reads.bam", header=None, **options):
    bam = write_alignments(folder / name, by_position(records), **(header or {}))
    annotation = write_annotation(folder / "genes.gtf", isoforms)
    if command == "events file":
        pyiso.events(annotation, output=folder / "events.gff3", force=True)
        return pyiso.psi(bam, events=folder / "events.gff3", threads=1, **options)
    return getattr(pyiso, command)(bam, annotation, threads=1, **options)


def inclusion(result):
    if result.run["command"] == "psi":
        return result.events["psi"].item()
    return column(result, "psi")["A.1"]


def warned(result, text):
    return any(text in warning for warning in result.run["warnings"])


def moved(isoforms, start, end):
    return [
        replace(one, exons=tuple((low + start, high + end) for low, high in one.exons))
        for one in isoforms
    ]


@pytest.fixture(scope="module")
def of_gene():
    return Sequencer().sequence_all(GENE, [800, 600])


@pytest.fixture(scope="module")
def of_genes():
    return Sequencer().sequence_all(GENES, 100)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("shift", [(1, 1), (-1, 0), (0, -1)])
def test_coordinates_off_by_one_are_refused(tmp_path, of_gene, command, shift):
    with pytest.raises(pyiso.InputError, match=r"reads\.bam: only 0\.0% of the spliced reads"):
        run(command, tmp_path, moved(GENE, *shift), of_gene)


@pytest.mark.parametrize("command", COMMANDS)
def test_another_assembly_is_refused(tmp_path, of_genes, command):
    with pytest.raises(pyiso.InputError, match="another assembly"):
        run(command, tmp_path, moved(GENES, 137, 137), of_genes)


def test_a_cohort_refuses_another_assembly(tmp_path, of_genes):
    cohorts.write_cohort(tmp_path, moved(GENES, 137, 137), {"a1": of_genes})
    with pytest.raises(pyiso.InputError, match="another assembly"):
        cohorts.run(tmp_path)
    assert not (tmp_path / "out/run.json").exists()


def test_an_annotation_that_misses_every_read_is_refused(tmp_path, of_genes):
    with pytest.raises(pyiso.InputError, match="another assembly"):
        run("quant", tmp_path, moved(GENES, 10**6, 10**6), of_genes)


@pytest.mark.parametrize("command", ["quant", "psi", "discover"])
def test_an_annotation_that_is_right_in_part_gets_a_warning(tmp_path, of_genes, command):
    result = run(command, tmp_path, GENES[:6] + moved(GENES[6:], 1, 1), of_genes)
    (warning,) = (text for text in result.run["warnings"] if "join annotated exons" in text)
    assert float(warning.split()[1].rstrip("%")) == pytest.approx(25, abs=4)


@pytest.mark.parametrize("command", COMMANDS)
def test_an_annotation_of_one_gene_among_many_is_accepted(tmp_path, of_gene, command):
    others = Sequencer(1).sequence_all(lone_isoforms([300] * 30, exon=60)[5:], 200)
    others = [record._replace(name=f"other{record.name}") for record in others]
    result = run(command, tmp_path, GENE, of_gene + others)
    assert inclusion(result) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("command", COMMANDS)
def test_what_aligners_write(tmp_path, of_gene, command):
    """Clips, indels, numbered names, no NH, BWA's XS, and records that are to be skipped."""

    def rewritten(record):
        cigar = "3H4S10=1X9M2I1P10M2D18M5S" if record.cigar == "50M" else f"2S{record.cigar}"
        name = f"{record.name}/{1 if record.flag & FIRST else 2}"
        return record._replace(name=name, cigar=cigar, tags="XS:i:0", flag=record.flag | DUPLICATE)

    records = list(map(rewritten, of_gene))
    for flag in (SUPPLEMENTARY, FAILED):
        records += 100 * single("junk", [(1380, 1400), (1600, 1630)], flag=flag)
    result = run(command, tmp_path, GENE, records)
    assert inclusion(result) == inclusion(run(command, tmp_path, GENE, of_gene))
    counts = result.run["records"]
    assert (counts["supplementary"], counts["failed"], counts["duplicate"]) == (100, 100, 2800)
    assert warned(result, "no NH tag")


@pytest.mark.parametrize("command", ["quant", "discover"])
@pytest.mark.slow
def test_many_contigs_and_a_long_one(tmp_path, of_gene, command):
    far = 2_100_000_000
    contigs = {**{f"scaffold{n}": 1000 for n in range(100_000)}, "chr1": 2**31 - 1}
    records = [
        one._replace(start=one.start + far, mate_start=one.mate_start + far) for one in of_gene
    ]
    result = run(command, tmp_path, moved(GENE, far, far), records, header={"contigs": contigs})
    assert inclusion(result) == pytest.approx(
        inclusion(run(command, tmp_path, GENE, of_gene)), abs=0.02
    )


def test_a_sam_file_may_repeat_a_contig(tmp_path, of_gene):
    expected = run("quant", tmp_path, GENE, of_gene, name="reads.sam", inference="em")
    sam = tmp_path / "reads.sam"
    lines = sam.read_text().splitlines(keepends=True)
    sam.write_text("".join([*lines[:3], *lines[1:]]))
    found = pyiso.quant(sam, tmp_path / "genes.gtf", inference="em")
    assert found.isoforms.equals(expected.isoforms)


@pytest.mark.parametrize("command", ["quant", "discover"])
def test_lanes_of_different_assemblies_are_refused(tmp_path, of_gene, command):
    lanes = [
        write_alignments(tmp_path / f"{n}.bam", of_gene, contigs={"chr1": n}) for n in (5000, 6000)
    ]
    with pytest.raises(pyiso.InputError, match=r"6000\.bam: chr1 has 6,000 bases here, but 5,000"):
        getattr(pyiso, command)(lanes, write_annotation(tmp_path / "genes.gtf", GENE))


def test_events_that_are_fitted_alone_leave_the_genome_unread(tmp_path, of_gene, caplog):
    (tmp_path / "genome.fa").write_text("not a genome")
    result = run("events file", tmp_path, GENE, of_gene, genome=tmp_path / "genome.fa")
    assert "genome" not in result.run["inputs"]
    assert "The genome is not read" in caplog.text


def apart(name, places, tags=("NH:i:1", "NH:i:1")):
    """Read 1 is at the first place, and read 2 at each of the others."""
    first, *seconds = places
    return [Record(name, PAIRED | FIRST, *first, "50M", *seconds[0], tags[0])] + [
        Record(
            name, PAIRED | SECOND | REVERSED | SECONDARY * (hit > 0), *place, "50M", *first, tags[1]
        )
        for hit, place in enumerate(seconds)
    ]


@pytest.mark.parametrize("command", ["quant", "discover"])
def test_mates_on_two_contigs_are_one_fragment(tmp_path, command):
    records = Sequencer().sequence_all([NEAR, FAR], 200)
    for n in range(100):
        records += apart(f"c{n}", [("chr1", 1200 + 5 * n), ("chr2", 1200 + 5 * n)])
    result = run(command, tmp_path, [NEAR, FAR], records)
    assert list(result.isoforms["count"]) == pytest.approx([250, 250], abs=3)
    assert (result.run["fragments"]["total"], result.run["fragments"]["multi_mapped"]) == (500, 0)


def test_a_mate_outside_genes_leaves_the_fragment_to_the_other(tmp_path):
    records = Sequencer().sequence(NEAR, 100)
    for n in range(100):
        records += apart(f"c{n}", [("chr1", 1200 + 5 * n), ("spare", 1200)])
    result = quantify(tmp_path, [NEAR], records, inference="em")
    assert column(result, "count") == {"A.1": pytest.approx(200, abs=0.01)}


def test_a_unique_mate_of_a_multi_mapped_one_is_the_same_fragment(tmp_path):
    """HISAT2 gives each mate its own NH where it cannot pair them."""
    places = [("chr1", 1100), ("chr1", 1700), ("chr2", 1700)]
    records = apart("r", places, ("NH:i:1", "NH:i:2"))
    fragments = quantify(tmp_path, [NEAR, FAR], records).run["fragments"]
    assert (fragments["total"], fragments["multi_mapped"]) == (1, 1)


@pytest.mark.parametrize("names", [("r.1", "r.1", "r.2", "r.2"), ("a.1", "a.2", "b.1", "b.2")])
def test_multi_mappers_with_numbered_names_stay_distinct(tmp_path, names):
    records = [
        record._replace(name=name)
        for n in (0, 2)
        for contig in ("chr1", "chr2")
        for record, name in zip(
            pair("", [(1100 + n, 1150)], [(1250, 1300)], contig=contig, tags="NH:i:2"),
            names[n : n + 2],
            strict=True,
        )
    ]
    fragments = quantify(tmp_path, [NEAR, FAR], records).run["fragments"]
    assert (fragments["total"], fragments["multi_mapped"]) == (2, 2)


def test_mates_that_never_meet_get_a_warning(tmp_path, of_gene):
    records = [one._replace(name=f"{one.name}_{one.flag & FIRST}") for one in of_gene]
    assert warned(quantify(tmp_path, GENE, records), "2,800 of 2,800 aligned records have no mate")


@pytest.mark.parametrize("command", COMMANDS)
def test_hardly_any_spliced_read_gets_a_warning(tmp_path, of_gene, command):
    clipped = [one._replace(cigar=one.cigar.partition("M")[0] + "M") for one in of_gene]
    assert warned(run(command, tmp_path, GENE, clipped), "Only 0 of 2,800 reads are spliced")


@pytest.mark.parametrize("tags", [True, False])
@pytest.mark.parametrize("command", ["quant", "psi"])
def test_three_prime_tags_get_a_warning(tmp_path, command, tags):
    """A library whose coverage only fades towards the 5' end does not."""

    def weight(isoform, starts, sizes):
        distances = isoform.length - starts - sizes if isoform.strand == "+" else starts
        return np.exp(-distances / (60 if tags else 1000))

    genes = lone_isoforms([2000, 2500, 3000, 3500])
    genes.append(replace(genes[0], id="G0.2", exons=genes[0].exons[::2]))
    records = Sequencer(paired=False).sequence_all(genes, 100, weight)
    assert warned(run(command, tmp_path, genes, records), "3' tags") == tags


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(("sense", "name"), [(0.02, "reverse"), (0.98, "forward")])
def test_strandedness_and_single_reads(tmp_path, command, sense, name):
    records = Sequencer(paired=False, sense=sense).sequence_all(GENE, 500)
    result = run(command, tmp_path, GENE, records)
    assert result.run["library"]["strandedness"] == name
    assert warned(result, "Single reads cannot show") == (command != "events file")
    contrary = run(command, tmp_path, GENE, records, strandedness="unstranded")
    assert warned(contrary, f"the reads look {name}")


def test_identical_transcripts_have_equal_estimates_and_a_flag(tmp_path, of_gene):
    result = quantify(tmp_path, [*GENE, replace(GENE[0], id="A.3")], of_gene)
    counts, flags = column(result, "count"), column(result, "flags")
    assert counts["A.1"] == counts["A.3"] == pytest.approx(400, rel=0.1)
    assert flags["A.1"] == flags["A.3"] != flags["A.2"] == "none"
