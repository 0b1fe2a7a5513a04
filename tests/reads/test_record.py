import contextlib
import gc

import numpy as np
import pytest

from pyiso.errors import InputError
from tests.reads.decoding import Decoder, record_bytes
from tests.reference import records as twin
from tests.simulation import (
    DUPLICATE,
    FAILED,
    FIRST,
    MATE_UNMAPPED,
    PAIRED,
    SECOND,
    SECONDARY,
    SUPPLEMENTARY,
    UNMAPPED,
    Record,
    write_alignments,
)

EVERY_TYPE = (
    "XA:A:N\tXc:i:-1\tXC:i:200\tXs:i:-300\tXS:i:40000\tXi:i:-70000\tXI:i:3000000000\tXf:f:0.5\t"
    "XZ:Z:NHC7\tXE:Z:\tXH:H:4E48\tYc:B:c,78,72,67,9\tYC:B:C,1\tYs:B:s,-1,2\tYS:B:S,3\tYi:B:i,-4\t"
    "YI:B:I,5,6\tYf:B:f,0.5\tYe:B:c"
)


def decode(path, folder, piece=1 << 16, **options):
    contigs, data = record_bytes(path)
    decoder = Decoder(folder, contigs, **options)
    counts = decoder.read(data, piece)
    return decoder.mates, counts


def made_up(folder, records):
    return write_alignments(folder / "reads.bam", records)


@pytest.mark.slow
def test_every_public_record_is_decoded_as_pysam_does(shared_data, tmp_path):
    paths = sorted(shared_data.rglob("*.bam"))
    assert paths
    gc.disable()  # it would take half of the time
    try:
        for path in paths:
            assert decode(path, tmp_path)[0] == twin.mates(path), path
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("cigar", "blocks"),
    [
        ("3H5S40M2S1H", [(100, 140)]),
        ("10M3I10M4D10M", [(100, 134)]),
        ("10=1X9=", [(100, 120)]),
        ("10M2P1I10M", [(100, 120)]),
        ("10M50N10M1N1M", [(100, 110), (160, 170), (171, 172)]),
        ("10M20N2I30N10M", [(100, 110), (160, 170)]),
        ("10M2D50N10M", [(100, 112), (162, 172)]),
        ("10M0N10M", [(100, 120)]),
        ("5N10M5N", [(105, 115)]),
        ("5S20N10M", [(120, 130)]),
    ],
)
def test_only_an_n_is_an_intron(tmp_path, cigar, blocks):
    mates, _ = decode(made_up(tmp_path, [Record("r", 0, "chr1", 100, cigar)]), tmp_path)
    assert mates == [(0, blocks, False, False, False, 1)]


def test_a_long_cigar_is_read_from_its_tag(tmp_path):
    path = made_up(tmp_path, [Record("r", 0, "chr1", 0, "1M1N" * 40_000 + "1M")])
    assert b"CGBI" in record_bytes(path)[1]
    assert decode(path, tmp_path)[0][0][1] == [(at, at + 1) for at in range(0, 80_001, 2)]


@pytest.mark.parametrize(
    ("tag", "placements"),
    [("NH:i:3", 3), ("NH:i:300", 300), ("NH:i:70000", 70_000), ("NH:i:-1", 1), ("NH:Z:3", 1)],
)
def test_nh_is_found_behind_tags_of_every_type(tmp_path, tag, placements):
    path = made_up(tmp_path, [Record("r", 0, "chr1", 100, "50M", tags=f"{EVERY_TYPE}\t{tag}")])
    assert decode(path, tmp_path)[0][0][-1] == placements


@pytest.mark.parametrize("skip_duplicates", [False, True])
def test_every_record_is_counted(tmp_path, skip_duplicates):
    lost = PAIRED | UNMAPPED | MATE_UNMAPPED
    flags = [0, SUPPLEMENTARY, FAILED, FAILED, DUPLICATE, SECONDARY, UNMAPPED]
    flags += [lost | FIRST, lost | SECOND, PAIRED | UNMAPPED | FIRST]
    records = [Record(f"r{n}", flag, "chr1", 9, "50M", tags="") for n, flag in enumerate(flags)]
    records.append(Record("clipped", 0, "chr1", 9, "50S"))
    mates, counts = decode(made_up(tmp_path, records), tmp_path, skip_duplicates=skip_duplicates)
    assert len(mates) == 2 - skip_duplicates
    assert counts == {
        "long_reads": 0,
        "total": 11,
        "unmapped": 5,
        "supplementary": 1,
        "failed": 2,
        "duplicate": 1,
        "wasp_failed": 0,
        "secondary_without_nh": 1,
        "without_nh": len(mates),
        "mate_missing": 0,
        "paired_by_name": 0,
        "unmapped_fragments": 3,
    }


@pytest.fixture(scope="module")
def random_file(tmp_path_factory):
    generator = np.random.default_rng(0)

    def record(number):
        operations = generator.choice(list("MMMIDN=XP"), generator.integers(1, 8))
        cigar = "".join(f"{generator.integers(1, 300)}{operation}" for operation in operations)
        tags = [tag for tag in [*EVERY_TYPE.split("\t"), "NH:i:2"] if generator.random() < 0.3]
        flag = int(generator.integers(256)) | SECONDARY * (number % 5 == 0)
        flag |= FIRST * (not flag & SECOND)
        contig, mate_contig = generator.choice(["chr1", "chr2"], 2)
        name, start = "r" * (1 + number % 254), int(generator.integers(2000))
        return Record(name, flag, contig, start, cigar, mate_contig, 5, "\t".join(tags))

    return made_up(tmp_path_factory.mktemp("records"), map(record, range(400)))


@pytest.mark.parametrize("piece", [1, 2, 3, 5, 37, 200, 4096])
def test_records_may_be_cut_anywhere(random_file, tmp_path, piece):
    mates, counts = decode(random_file, tmp_path, piece)
    assert mates == twin.mates(random_file)
    assert counts["total"] == 400


def test_damaged_records_are_decoded_or_refused(random_file, tmp_path):
    """Anything else, a crash included, fails. It is worth most under a sanitizer."""
    generator = np.random.default_rng(1)
    contigs, data = record_bytes(random_file)
    decoded = 0
    for _ in range(100):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[generator.integers(len(data), size=8)] = generator.integers(256, size=8)
        with contextlib.suppress(InputError):
            decoded += Decoder(tmp_path, contigs).read(damaged.tobytes())["total"] == 400
    assert 0 < decoded < 100
