"""How a sample or its annotation is written down makes no difference to the estimates."""

import gzip
import re
from dataclasses import dataclass, field, replace

import numpy as np
import pysam
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import pyiso
from tests.simulation import (
    MATE_REVERSED,
    REVERSED,
    SECONDARY,
    Sequencer,
    by_position,
    draw,
    write_alignments,
    write_annotation,
)

SIZE = 20_000
CONTIGS = {"chr1": SIZE, "chr2": SIZE, "chr10": SIZE}
PLACES = [(contig, origin) for origin in (1000, 9000) for contig in CONTIGS]


@dataclass(frozen=True)
class Experiment:
    isoforms: list
    records: list = field(repr=False)
    seed: int

    def shuffled(self, items):
        return [items[at] for at in np.random.default_rng(self.seed).permutation(len(items))]


def make_genes(generator, count):
    isoforms = []
    for gene, (contig, origin) in enumerate(PLACES[:count]):
        strand, scale = generator.choice(["+", "-"]), int(generator.integers(70, 160))
        middles = {"".join(generator.choice(["#.", "..", "##"], 4)) for _ in range(3)}
        for number, middle in enumerate(sorted(middles)):
            picture = f"G{gene}.{number} {strand} ####.{middle}###"
            isoforms += draw(picture, scale=scale, origin=origin, contig=contig)
    return isoforms


def make_experiment(seed, genes, paired, sense):
    """With pre-mRNA, multi-mappers and, if there are pairs, lone mates."""
    generator = np.random.default_rng(seed)
    isoforms = make_genes(generator, genes)
    sequencer = Sequencer(seed, paired=paired, sense=sense)
    records = sequencer.sequence_all(isoforms, generator.integers(0, 150, len(isoforms)))
    records += sequencer.sequence(isoforms[0].unspliced(), 20)
    records = [record for record in records if generator.random() > 0.02]
    for number in range(20):
        for hit, isoform in enumerate([isoforms[0], isoforms[-1]]):
            reverse = (sense > 0.5) == (isoform.strand == "-")
            options = {"flag": SECONDARY * hit, "tags": "NH:i:2"}
            records += sequencer.read(f"m{number}", isoform, 20 * number, 200, reverse, **options)
    return Experiment(isoforms, records, seed)


EXPERIMENTS = st.builds(
    make_experiment,
    seed=st.integers(0, 2**32 - 1),
    genes=st.integers(3, len(PLACES)),
    paired=st.sampled_from([True, False]),
    sense=st.sampled_from([0.5, 0.02, 0.98]),
)


def write_gff3(path, isoforms):
    lines = ["##gff-version 3"]
    for isoform in isoforms:
        span = isoform.unspliced().exons[0]
        features = [("mRNA", span, f"ID={isoform.id};Parent={isoform.gene}")]
        features += [("exon", exon, f"Parent={isoform.id}") for exon in isoform.exons]
        lines += [
            f"{isoform.contig}\t.\t{kind}\t{start + 1}\t{end}\t.\t{isoform.strand}\t.\t{ids}"
            for kind, (start, end), ids in features
        ]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_bed(path, isoforms):
    lines = []
    for isoform in isoforms:
        first, last = isoform.unspliced().exons[0]
        sizes = ",".join(str(end - start) for start, end in isoform.exons)
        starts = ",".join(str(start - first) for start, _ in isoform.exons)
        head = [isoform.contig, first, last, isoform.id, 0, isoform.strand, first, last, 0]
        lines.append("\t".join(map(str, [*head, len(isoform.exons), sizes, starts])))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_cram(path, records):
    bam = write_alignments(path.with_suffix(".source.bam"), records, contigs=CONTIGS)
    with (
        pysam.AlignmentFile(bam) as source,
        pysam.AlignmentFile(path, "wc", template=source, format_options=[b"no_ref=1"]) as target,
    ):
        for record in source:
            record.query_sequence = "A" * record.infer_query_length()
            target.write(record)
    return path


def mirrored(experiment):
    isoforms = [
        replace(
            isoform,
            strand={"+": "-", "-": "+"}[isoform.strand],
            exons=tuple((SIZE - end, SIZE - start) for start, end in reversed(isoform.exons)),
        )
        for isoform in experiment.isoforms
    ]
    records, starts = [], {}
    for record in experiment.records:
        operations = re.findall(r"\d+\D", record.cigar)
        start = SIZE - record.start - sum(int(operation[:-1]) for operation in operations)
        starts[record.name, record.contig, record.start] = start
        flag = record.flag ^ (REVERSED | MATE_REVERSED * (record.mate_start >= 0))
        records.append(record._replace(flag=flag, start=start, cigar="".join(operations[::-1])))
    records = [
        record._replace(mate_start=starts.get((record.name, record.contig, record.mate_start), 0))
        for record in records
    ]
    return Experiment(isoforms, records, experiment.seed)


def write(folder, experiment):
    bam = write_alignments(folder / "reads.bam", by_position(experiment.records), contigs=CONTIGS)
    return bam, write_annotation(folder / "genes.gtf", experiment.isoforms)


def estimates(command, bam, annotation, **options):
    """Without what names genes, since BED does not."""
    result = getattr(pyiso, command)(bam, annotation, threads=1, **options)
    table = result.events if command == "psi" else result.isoforms
    return table.set_index(table.columns[0]).sort_index().select_dtypes("number")


@pytest.mark.parametrize("command", ["quant", "psi", "discover"])
@settings(max_examples=3)
@given(experiment=EXPERIMENTS)
def test_any_order_lanes_and_format(tmp_path_factory, command, experiment):
    folder = tmp_path_factory.mktemp("sample")
    bam, gtf = write(folder, experiment)
    lanes = [[], [], []]
    for record in experiment.records:
        lanes[(int(record.name[1:]) + experiment.seed) % 3].append(record)
    files = [
        write_alignments(folder / "1.bam", experiment.shuffled(lanes[0]), contigs=CONTIGS),
        write_alignments(folder / "2.sam", sorted(lanes[1]), contigs=CONTIGS, order="queryname"),
        write_cram(folder / "3.cram", by_position(lanes[2])),
    ]
    found = estimates(command, experiment.shuffled(files), gtf)
    assert_frame_equal(found, estimates(command, bam, gtf), check_exact=True)


@pytest.mark.parametrize("command", ["quant", "psi", "discover"])
@settings(max_examples=3)
@given(experiment=EXPERIMENTS)
def test_any_order_and_dialect_of_the_annotation(tmp_path_factory, command, experiment):
    folder = tmp_path_factory.mktemp("annotation")
    bam, gtf = write(folder, experiment)
    expected = estimates(command, bam, gtf)
    for writer in (write_annotation, write_gff3, write_bed):
        path = writer(folder / "other", experiment.isoforms)
        lines = experiment.shuffled(path.read_bytes().splitlines())
        path.write_bytes(gzip.compress(b"\r\n".join(lines)))
        assert_frame_equal(estimates(command, bam, path), expected, rtol=1e-9)


def on_both_strands(folder, experiment, command, **options):
    sides = experiment, mirrored(experiment)
    return [estimates(command, *write(folder, side), **options) for side in sides]


@settings(max_examples=8)
@given(experiment=EXPERIMENTS)
def test_the_model_is_the_same_on_the_other_strand(tmp_path_factory, experiment):
    options = {"inference": "em", "fragment_mean": 200, "fragment_sd": 30}
    folder = tmp_path_factory.mktemp("em")
    one, other = on_both_strands(folder, experiment, "quant", preset="casper", **options)
    assert list(other["effective_length"]) == pytest.approx(list(one["effective_length"]))
    assert list(other["count"]) == pytest.approx(list(one["count"]), abs=0.05)
    # Ends are fitted from left to right, for a limited number of rounds.
    one, other = on_both_strands(tmp_path_factory.mktemp("ends"), experiment, "quant", **options)
    assert list(other["effective_length"]) == pytest.approx(list(one["effective_length"]), rel=0.1)


@pytest.mark.parametrize("command", ["quant", "psi", "discover"])
@settings(max_examples=2)
@given(experiment=EXPERIMENTS)
def test_samplers_agree_on_the_other_strand(tmp_path_factory, command, experiment):
    """Their random steps differ, and so do the ids of events, which hold positions."""
    one, other = on_both_strands(tmp_path_factory.mktemp("strand"), experiment, command)
    one, other = one.sort_values("psi"), other.sort_values("psi")
    widths = np.fmax(*((side.psi_high - side.psi_low).to_numpy() for side in (one, other)))
    assert (abs(one.psi.to_numpy() - other.psi.to_numpy()) <= np.fmax(0.04, widths / 5)).all()
