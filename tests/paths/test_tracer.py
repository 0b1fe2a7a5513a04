from collections import Counter

import numpy as np
import pytest

from pyiso._core.paths import PathCounter
from pyiso.inputs.alignments import open_alignments
from tests.model.binding import take_paths
from tests.model.genes import random_gene
from tests.reference.paths import segment_of_each_base, trace
from tests.simulation import Sequencer, draw, make_reference, pair, single, write_alignments

# Segments: 3 is 1000-1100, 4 is its intron, 5 is 1200-1300, 6 is its intron, 7 is 1400-1500.
GENE = draw(
    """
    A.1 + #.#.#
    A.2 + #...#
    """
)


def count_paths(folder, isoforms, records, trim=0, one_mate=False):
    counter = PathCounter(make_reference(folder, isoforms).core, trim=trim, one_mate=one_mate)
    with open_alignments(write_alignments(folder / "reads.bam", records)) as file:
        file.read(counter, [0, -1, -1], {})
    return take_paths(counter)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("trim", [0, 4])
@pytest.mark.parametrize("paired", [True, False])
def test_fragments_get_the_paths_of_the_twin(tmp_path, paired, trim, seed):
    generator = np.random.default_rng([seed, paired, trim])
    gene = random_gene(generator, "+")
    segments = make_reference(tmp_path, gene).core.segments
    sequencer = Sequencer(read_length=24, paired=paired)
    reads = {"read_length": 24, "trim": trim, "paired": paired}
    records, expected = [], Counter()
    for isoform in gene:
        ids = segment_of_each_base(isoform, segments)
        for _ in range(400):
            size = int(generator.integers(10, min(isoform.length, 120) + 1))
            start, reverse = int(generator.integers(isoform.length - size + 1)), size % 2 == 1
            records += sequencer.read(f"r{len(records)}", isoform, start, size, reverse)
            expected[trace(ids, start, size, reverse=reverse, **reads)] += 1
    assert count_paths(tmp_path, gene, records, trim) == expected


def closed(*runs):
    return "closed", False, runs, (), 0


def broken(segment):
    return "broken", False, ((segment, segment),), (), 0


NEW_JUNCTION = "broken", False, ((3, 3), (5, 5)), (), 1090 << 16 | 1200
AWKWARD_PAIRS = {
    "at one position": ([(1010, 1060)], [(1010, 1060)], closed((3, 3))),
    "dovetailed": ([(1210, 1260)], [(1090, 1100), (1200, 1240)], closed((3, 3), (5, 5))),
    "one inside the other": ([(1050, 1100), (1200, 1250)], [(1060, 1090)], closed((3, 3), (5, 5))),
    "into the intron": ([(1010, 1060)], [(1080, 1130)], closed((3, 4))),
    "a new junction": ([(1010, 1060)], [(1070, 1090), (1200, 1230)], NEW_JUNCTION),
    "spliced apart": ([(1080, 1100), (1200, 1230)], [(1090, 1100), (1400, 1440)], broken(3)),
    "one in the other's intron": ([(1080, 1100), (1400, 1430)], [(1220, 1270)], broken(3)),
    "one spliced, one not": ([(1080, 1130)], [(1090, 1100), (1200, 1240)], broken(3)),
    "facing outwards": ([(1400, 1450)], [(1010, 1060)], broken(3)),
}


@pytest.mark.parametrize("case", AWKWARD_PAIRS)
def test_awkward_pairs_are_one_fragment(tmp_path, case):
    forward, reverse, path = AWKWARD_PAIRS[case]
    assert count_paths(tmp_path, GENE, pair("r", forward, reverse)) == {path: 1}


@pytest.mark.parametrize(("overhang", "last"), [(4, 3), (5, 4)])
def test_trimming_hides_a_short_overhang(tmp_path, overhang, last):
    found = count_paths(tmp_path, GENE, single("r", [(1050, 1100 + overhang)]), trim=4)
    assert found == {("left_read", False, ((3, last),), (), 0): 1}


def test_a_read_shorter_than_the_trim_keeps_its_middle(tmp_path):
    found = count_paths(tmp_path, GENE, single("r", [(1099, 1100), (1200, 1202)]), trim=4)
    assert found == {("left_read", False, ((5, 5),), (), 0): 1}


def test_one_mate_is_either_mate_equally_often(tmp_path):
    records = [mate for n in range(1000) for mate in pair(f"r{n}", [(1010, 1060)], [(1410, 1460)])]
    found = count_paths(tmp_path, GENE, records, one_mate=True)
    left, right = ("left_read", False, ((3, 3),), (), 0), ("right_read", False, ((7, 7),), (), 0)
    assert found[left] + found[right] == 1000
    assert found[left] == pytest.approx(500, abs=50)
