"""Summaries: what they keep of a sample, and the damage that they notice."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyiso._core.cohort import Thinning, feed_blocks, make_annotation, summarise
from pyiso._core.discover import FragmentStore
from pyiso._core.runtime import Executor
from pyiso.errors import InputError
from pyiso.inputs.annotation import read_annotation
from pyiso.jobs.pooling.members import summarise_sample
from pyiso.jobs.pooling.summary import Kind, Summary
from pyiso.sample.journal import Journal
from tests.simulation import (
    SECONDARY,
    Sequencer,
    by_position,
    draw,
    single,
    write_alignments,
    write_annotation,
)

GENES = draw("A.1 + ####...###...#####")


def summary_of(folder, *lanes, threads=1):
    files = [write_alignments(folder / f"{at}.bam", lane) for at, lane in enumerate(lanes)]
    known = read_annotation(write_annotation(folder / "genes.gtf", GENES))
    path = folder / "sample.summary"
    summarise_sample(files, path, {"skip_duplicates": False}, known, threads, Journal())
    return Summary(path)


def reads(count, start, contig="chr1"):
    spans = [[(start + at % 500, start + at % 500 + 50)] for at in range(count)]
    return [
        single(f"{contig}.{start}.{at}", span, contig=contig)[0] for at, span in enumerate(spans)
    ]


def twice_placed(count, start=1000):
    span, tags = [(start, start + 50)], "NH:i:2"
    return [
        single(f"m{at}", span, contig=contig, flag=flag, tags=tags)[0]
        for at in range(count)
        for contig, flag in (("chr1", 0), ("chr2", SECONDARY))
    ]


def fed(summary, kind=Kind.MULTI_MAPPED):
    store = FragmentStore()
    summary.feed(store, np.arange(len(summary.contigs)), kind, Executor(1))
    return store


def test_the_bytes_do_not_depend_on_order_or_threads(tmp_path):
    records = Sequencer().sequence(GENES[0], 3000) + twice_placed(50)
    first = summary_of(tmp_path, records).path.read_bytes()
    assert summary_of(tmp_path, by_position(records), threads=3).path.read_bytes() == first
    assert len(first) < 6 * 3050


def test_a_block_has_the_stated_layout(tmp_path):
    summary = summary_of(tmp_path, single("r", [(130, 140), (340, 345)], reverse=True))
    start, flags, blocks = [132, 2], [1 + 16], [2, 10, 200, 1, 5]
    assert summarise(fed(summary), Executor(1)) == [
        (0, 0, 1, bytes(start + flags + blocks), 1 << 10)
    ]


@pytest.mark.parametrize(("here", "there"), [(300, 100), (200, 0), (0, 0)])
def test_multi_mappers_are_placed_by_the_depth_around_them(tmp_path, here, there):
    records = reads(here, 1000) + reads(there, 1000, "chr2") + twice_placed(2000)
    placed = summary_of(tmp_path, records).fragments()[:2] - [here, there]
    assert placed.sum() == 2000
    assert placed[0] / 2000 == pytest.approx((here + 1e-9) / (here + there + 2e-9), abs=0.04)


def test_one_name_in_two_lanes_is_two_fragments(tmp_path):
    assert summary_of(tmp_path, twice_placed(10), twice_placed(10)).fragments().sum() == 20


def test_any_changed_byte_or_cut_is_noticed(tmp_path):
    path = summary_of(tmp_path, reads(20, 1000) + twice_placed(2)).path
    whole, expected = path.read_bytes(), summarise(fed(Summary(path)), Executor(1))
    changed = [whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :] for at in range(len(whole))]
    refused = 0
    for data in [*changed, *(whole[:at] for at in range(0, len(whole), 7)), whole + b"x"]:
        path.write_bytes(data)
        try:
            fed(Summary(path), Kind.PLACED)
            assert summarise(fed(Summary(path)), Executor(1)) == expected  # a padding bit
        except InputError as error:
            assert str(path) in str(error)
            refused += 1
    assert refused > len(whole)


def test_a_newer_format_is_refused(tmp_path):
    path = summary_of(tmp_path, reads(1, 1000)).path
    path.write_bytes(path.read_bytes().replace(b"PYISOSUM\x02", b"PYISOSUM\x03"))
    with pytest.raises(InputError, match=r"has format 3.*Upgrade"):
        Summary(path)


@given(st.binary(max_size=40))
def test_any_bytes_are_refused_or_survive_a_second_coding(data):
    store, again = FragmentStore(), FragmentStore()
    try:
        feed_blocks([(0, False, data, 0)], store, Executor(1))
    except InputError as error:
        assert "damaged" in str(error)
        return
    blocks = summarise(store, Executor(1))
    feed_blocks([(0, False, block[3], 0) for block in blocks], again, Executor(1))
    assert summarise(again, Executor(1)) == blocks


def test_thinning_cuts_only_the_deepest_genes(tmp_path):
    depths = {1000: 100, 5000: 8000, 9000: 2000}
    summary = summary_of(tmp_path, [one for at, n in depths.items() for one in reads(n, at)])
    genes = [(f"t{at}", f"g{at}", "", 0, "+", [(at, at + 600)]) for at in depths]
    thinning, pool = Thinning(make_annotation(["chr1", "chr2", "spare"], genes)), FragmentStore()
    summary.feed(thinning, np.arange(3), Kind.PLACED, Executor(1))
    thinning.pass_on(2100, pool)
    summary.feed(thinning, np.arange(3), Kind.PLACED, Executor(1))
    assert [thinning.share_kept(0, at) for at in depths] == [1, 1000 / 8000, 1000 / 2000]
    assert sum(block[2] for block in summarise(pool, Executor(1))) == pytest.approx(2100, abs=110)
