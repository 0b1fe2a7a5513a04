import bz2
import gzip
import os
import re
import threading

import pysam
import pytest

from pyiso import InputError
from pyiso.inputs import streams
from pyiso.inputs.annotation import read_annotation
from tests.annotation.lines import genes_of, gtf, parse, structures

TEXT = "".join(gtf("exon", 10 * n + 1, 10 * n + 5, f"té{n // 3}") for n in range(3000))
DATA = TEXT.encode()
GZIPPED = gzip.compress(DATA)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_SIZE", 1001)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "the name says nothing.bam"


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(DATA, id="plain"),
        pytest.param(GZIPPED, id="gzip"),
        pytest.param(GZIPPED + bytes(3000), id="padded"),
        pytest.param(b"".join(map(gzip.compress, [DATA[:77], b"", DATA[77:]])), id="members"),
        pytest.param(TEXT.encode("utf-16"), id="utf-16"),
        pytest.param(DATA.replace(b"\n", b"\r"), id="carriage returns"),
    ],
)
def test_files_are_known_by_content(path, data):
    path.write_bytes(data)
    assert read_annotation(path).digest == parse(TEXT).digest


def test_bgzip_must_have_its_last_block(path):
    with pysam.BGZFile(str(path), "wb") as file:
        file.write(DATA)
    assert read_annotation(path).digest == parse(TEXT).digest
    path.write_bytes(path.read_bytes()[:-28])
    with pytest.raises(InputError, match="truncated"):
        read_annotation(path)


def test_a_pipe(path):
    os.mkfifo(path)
    writer = threading.Thread(target=path.write_bytes, args=[GZIPPED], daemon=True)
    writer.start()
    assert read_annotation(path).digest == parse(TEXT).digest


@pytest.mark.parametrize(
    ("data", "message"),
    [
        pytest.param(None, "no such file", id="missing"),
        pytest.param(b"", "empty", id="empty"),
        pytest.param(gzip.compress(b""), "empty", id="empty gzip"),
        pytest.param(GZIPPED[:5000], "truncated", id="truncated"),
        pytest.param(GZIPPED[:-1], "truncated", id="last byte"),
        pytest.param(GZIPPED[:-8] + bytes(8), "corrupt", id="checksum"),
        pytest.param(GZIPPED + b"some more text", "corrupt", id="trailing text"),
        pytest.param(bz2.compress(DATA), "bzip2", id="bzip2"),
        pytest.param(gzip.compress(b"BAM\1\0\0\0\0"), "binary", id="bam"),
        pytest.param(DATA + gtf("exon", 9, 1).encode(), "line 3001: the end", id="bad line"),
    ],
)
def test_errors_name_the_file(path, data, message):
    if data is not None:
        path.write_bytes(data)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{message}"):
        read_annotation(path)


def test_notices_are_logged_once_each(path, caplog):
    path.write_text(gtf("exon", 1, 9, "a", None) + gtf("exon", 5, 19, "b", None))
    annotation = read_annotation(path)
    assert caplog.messages == [f"{path}: {annotation.notices[0]}"]
    assert annotation.gene_ids == ["a"]
    assert read_annotation(path, infer_genes=False).gene_ids == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "transcripts"),
    [
        ("dm3_genes.bed12", 2717),
        ("ensembl56_yeast_no_transcript_lines.gtf", 7124),
        ("ensembl97_GRCh38.gff3", 12),
        ("ensembl_GRCh37_old_style.gtf", 166),
        ("flybase_r5.11.gff3", 77),
        ("gencode_human.gtf", 470),
        ("gencode_v41_mini.gff3", 46),
        ("miso_SE.mm9.gff3", 15878),
        ("ncbi_genbank_aedes_mito.gtf", 38),
        ("refseq_GRCh38p13_subsample.gff3", 4450),
        ("stringtie_B16.gtf", 110),
        ("tair10.gff3", 179),
        ("ucsc_hg19_chrY.gtf", 5),
    ],
)
def test_public_dialects_have_as_many_transcripts_as_gffread_finds(shared_data, name, transcripts):
    assert len(structures(read_annotation(shared_data / f"annotations/{name}.gz"))) == transcripts


def test_genes_inferred_for_ucsc_are_the_published_ones(shared_data):
    inferred = genes_of(read_annotation(shared_data / "pasilla/ucsc.gtf.gz"))
    published = genes_of(read_annotation(shared_data / "pasilla/annotation.gtf.gz"))
    pairs = {(inferred[name], gene) for name, gene in published.items()}
    assert len(pairs) == len(set(inferred.values())) == len(set(published.values()))


def test_sirvs_as_shipped(shared_data):
    shipped = read_annotation(shared_data / "sirv/correct.as_shipped.gtf.gz")
    assert structures(shipped) == structures(read_annotation(shared_data / "sirv/correct.gtf.gz"))
