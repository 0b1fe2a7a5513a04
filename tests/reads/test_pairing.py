from collections import Counter

import numpy as np
import pytest

from tests.model.binding import take_paths
from tests.reads.decoding import Decoder, record_bytes
from tests.simulation import (
    FIRST,
    MATE_UNMAPPED,
    PAIRED,
    REVERSED,
    SECOND,
    UNMAPPED,
    Record,
    by_position,
    pair,
    write_alignments,
)
from tests.system.fuzz.seeds import record as packed_record

LEFT, RIGHT = [(1010, 1060)], [(1110, 1160)]


def read(folder, records, piece=1 << 16, **options):
    """The decoder, and its fragments by kind of path."""
    contigs, data = record_bytes(write_alignments(folder / "reads.bam", records))
    decoder = Decoder(folder, contigs, **options)
    decoder.read(data, piece, pieces=1)
    kinds = Counter()
    for (kind, *_), count in take_paths(decoder.counter).items():
        kinds["pair" if kind in ("open", "closed") else kind] += count
    return decoder, kinds


def named(first, second, left=LEFT, right=RIGHT):
    return [
        record._replace(name=name)
        for record, name in zip(pair("", left, right), (first, second), strict=True)
    ]


@pytest.mark.parametrize("piece", [20, 1 << 16])
@pytest.mark.parametrize(
    "names", [("r", "r"), ("r/1", "r/2"), ("r.1", "r.2"), ("run.1", "run.1"), ("r.7.1", "r.7.2")]
)
def test_mates_are_known_by_name(tmp_path, names, piece):
    assert read(tmp_path, named(*names), piece)[1] == {"pair": 1}
    assert read(tmp_path, named(*names)[::-1], piece)[1] == {"pair": 1}


@pytest.mark.parametrize("names", [("r1", "r2"), ("a/1", "b/2"), ("r.11", "r.12")])
def test_other_names_are_other_fragments(tmp_path, names):
    assert read(tmp_path, named(*names))[1] == {"left_read": 1, "right_read": 1}


def test_the_first_two_spots_of_a_run_are_not_mates(tmp_path):
    one = named("run.1", "run.1", LEFT, [(1700, 1750)])
    two = named("run.2", "run.2", [(1210, 1260)], [(1300, 1350)])
    decoder = Decoder(tmp_path, 3)
    decoder.read(record_bytes(write_alignments(tmp_path / "r.bam", by_position(one + two)))[1])
    assert sorted(left for _, _, left, _, _ in take_paths(decoder.counter)) == [
        ((3, 3),),
        ((4, 4),),
    ]


def test_a_wrong_start_for_the_mate_does_not_part_a_pair(tmp_path):
    records = [record._replace(mate_start=1000) for record in pair("r", LEFT, RIGHT)]
    assert read(tmp_path, records)[1] == {"pair": 1}


def test_lone_mates_count_as_single_reads(tmp_path):
    records = [
        pair("missing", LEFT, RIGHT)[0],
        Record("unmapped", PAIRED | MATE_UNMAPPED | FIRST, "chr1", 1010, "50M", "chr1", 1010),
        Record("unmapped", PAIRED | UNMAPPED | SECOND, "chr1", 1010, "*", "chr1", 1010),
        Record("apart", PAIRED | REVERSED | FIRST, "chr1", 1110, "50M", "chr2", 1010),
        Record("single", 0, "chr1", 1010, "50M"),
        *pair("whole", LEFT, RIGHT),
    ]
    assert read(tmp_path, records)[1] == {"left_read": 3, "right_read": 1, "pair": 1}


def many_mates(numbers, flags):
    """The bytes of a record for each number, which gives its name and its place."""
    template = packed_record(b"12345678", 0, 0)
    rows = np.tile(np.frombuffer(template, np.uint8), (len(numbers), 1))
    for at, kind, values in [
        (8, "<i4", 150 * numbers),
        (18, "<u2", flags),
        (28, "<i4", 150 * numbers),
    ]:
        column = np.broadcast_to(values, len(numbers)).astype(kind)[:, None].view(np.uint8)
        rows[:, at : at + column.shape[1]] = column
    rows[:, 36:44] = ord("0") + numbers[:, None] // 10 ** np.arange(8) % 10
    return rows.tobytes()


def read_many(folder, data, **options):
    decoder = Decoder(folder, 1, **options)
    return decoder.read(data)["mate_missing"], decoder.most_waiting


MANY = 150_000
SHUFFLED = np.random.default_rng(0).permutation(2 * MANY)


@pytest.mark.parametrize("grouped_by_name", [False, True])
def test_waiting_mates_are_bounded_in_a_sorted_file(tmp_path, grouped_by_name):
    numbers = SHUFFLED[:MANY] if grouped_by_name else np.arange(MANY)
    data = many_mates(numbers, PAIRED | FIRST)
    missing, most_waiting = read_many(tmp_path, data, grouped_by_name=grouped_by_name)
    assert missing == MANY
    assert most_waiting < 135_000


def test_a_header_that_claims_an_order_by_name_is_checked(tmp_path):
    early, late = SHUFFLED[:5000], SHUFFLED[5000 : 5000 + MANY]
    data = b"".join(
        many_mates(part, PAIRED | flag) for part in (early, late) for flag in (FIRST, SECOND)
    )
    missing, most_waiting = read_many(tmp_path, data, grouped_by_name=True)
    assert missing == 0
    assert most_waiting > 135_000
