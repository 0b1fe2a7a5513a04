"""Reading 20,000 transcripts of eight exons, with attributes as long as GENCODE's."""

import gzip

import pytest

from pyiso.inputs.annotation import read_annotation

TRANSCRIPTS = 20_000
TAGS = [(f"tag_{number}", "protein_coding") for number in range(10)]


def features():
    for number in range(TRANSCRIPTS):
        gene, transcript, start = f"G{number // 4:014}", f"T{number:014}", 1 + 9000 * (number // 4)
        yield "transcript", start, start + 7199, gene, transcript
        for exon in range(start, start + 8000, 1000):
            yield "exon", exon, exon + 199, gene, transcript


def gtf_attributes(kind, gene, transcript):
    pairs = [("gene_id", gene), ("transcript_id", transcript), ("gene_name", gene), *TAGS]
    return " ".join(f'{key} "{value}";' for key, value in pairs)


def gff3_attributes(kind, gene, transcript):
    ids = [("Parent", transcript)] if kind == "exon" else [("ID", transcript), ("Parent", gene)]
    return ";".join(f"{key}={value}" for key, value in ids + TAGS)


@pytest.mark.parametrize("gzipped", [False, True], ids=["plain", "gzip"])
@pytest.mark.parametrize("attributes", [gtf_attributes, gff3_attributes], ids=["gtf", "gff3"])
def test_read_annotation(benchmark, tmp_path, attributes, gzipped):
    data = "".join(
        f"chr1\tbench\t{kind}\t{start}\t{end}\t.\t+\t.\t{attributes(kind, *ids)}\n"
        for kind, start, end, *ids in features()
    ).encode()
    path = tmp_path / "annotation"
    path.write_bytes(gzip.compress(data, 6) if gzipped else data)
    assert len(benchmark(read_annotation, path).transcript_ids) == TRANSCRIPTS
