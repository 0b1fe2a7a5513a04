"""The limits that are quick to reach. `python bench/limits.py` reaches them all."""

import gzip
import struct

import pytest

import pyiso
from pyiso.inputs import annotation, sam
from pyiso.inputs.annotation import read_annotation
from tests.simulation import (
    Isoform,
    draw,
    pair,
    quantify,
    single,
    write_alignments,
    write_annotation,
)

GENE = draw("A.1 + #####")


def stairs(count, genes):
    return [Isoform(f"G{n % genes}.{n}", "+", ((100 * n, 100 * n + 150),)) for n in range(count)]


def on_many_contigs(count, exon):
    return [Isoform(f"G{n}.1", "+", (exon,), f"c{n}") for n in range(count)]


def with_exons(count):
    return [Isoform("A.1", "+", tuple((20 * n, 20 * n + 9) for n in range(count)))]


@pytest.mark.parametrize(
    ("make", "most", "cause"),
    [
        (with_exons, 10_000, "the transcript A.1 has over 10,000 exons"),
        (lambda size: on_many_contigs(1, (0, size)), 10**7, "over 10 million bases"),
        (lambda count: stairs(count, 1), 10_000, "the gene G0 has over 10,000 isoforms"),
        (lambda count: on_many_contigs(count, (0, 10**7)), 200, "2 billion exonic bases"),
        (lambda count: on_many_contigs(count, (2 * 10**9 - 9, 2 * 10**9)), 100, "200 billion"),
    ],
)
def test_an_annotation_is_read_up_to_each_limit(tmp_path, make, most, cause):
    path = tmp_path / "genes.gtf"
    assert read_annotation(write_annotation(path, make(most))).transcript_ids
    with pytest.raises(pyiso.InputError, match=f"genes.gtf: .*{cause}"):
        read_annotation(write_annotation(path, make(most + 1)))


def test_shared_exons_count_once_towards_the_exonic_bases(tmp_path):
    isoforms = [Isoform(f"A.{n}", "+", ((0, 10**7),)) for n in range(300)]
    assert read_annotation(write_annotation(tmp_path / "genes.gtf", isoforms)).gene_ids == ["A"]


def test_a_gzip_bomb(tmp_path, monkeypatch):
    monkeypatch.setattr(annotation, "FREE_BYTES", 0)
    (tmp_path / "genes.gz").write_bytes(gzip.compress(b"#" * 1_000_000))
    with pytest.raises(pyiso.InputError, match="inflates over 500 times"):
        read_annotation(tmp_path / "genes.gz")


def test_a_locus_of_too_many_isoforms(tmp_path):
    with pytest.raises(pyiso.InputError, match=r"the locus of G0\.0 has over 10,000 isoforms"):
        quantify(tmp_path, stairs(10_001, 2), single("r", [(0, 50)]))


def test_too_many_reads_of_one_name(tmp_path):
    records = pair("r", [(1000, 1050)], [(1200, 1250)])[:1] * 10_002
    with pytest.raises(pyiso.InputError, match=r"reads\.bam: over 10,000 reads .* the same name"):
        quantify(tmp_path, GENE, records)


@pytest.mark.parametrize(
    ("numbers", "cause"), [((2**30, 0), "over 256 MiB"), ((0, 5_000_001), "over 5,000,000 contigs")]
)
def test_a_bam_header_is_refused_by_its_stated_size(tmp_path, numbers, cause):
    bam = write_alignments(tmp_path / "reads.bam", [])
    data = bam.read_bytes()
    body = gzip.compress(b"BAM\1" + struct.pack("<ii", *numbers))[10:]
    bam.write_bytes(data[:16] + struct.pack("<H", len(body) + 17) + body + data[-28:])
    with pytest.raises(pyiso.InputError, match=cause):
        pyiso.quant(bam, write_annotation(tmp_path / "genes.gtf", GENE))


@pytest.mark.parametrize(
    ("limit", "line", "cause"),
    [("LARGEST_HEADER", b"@CO\tword\n", "the header is over"), ("LONGEST_LINE", b"word", "a line")],
)
def test_sam_text_that_never_ends(monkeypatch, limit, line, cause):
    monkeypatch.setattr(sam, limit, 1000)
    with pytest.raises(pyiso.InputError, match=cause):
        list(sam.mended_sam(iter(lambda: line, None)))
