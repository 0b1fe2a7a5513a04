"""casper's options of `quant`."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import pysam
import pytest

import pyiso
from tests.simulation import Sequencer, column, draw, quantify, single

APART = draw(
    """
    A.1 + #####.........#
    A.2 + ........#####.#
""",
    scale=200,
)


@pytest.mark.parametrize(("q", "inference"), [(None, None), (1, "em"), (6, "laplace"), (21, None)])
def test_the_mode_has_q_less_one_fragments_more(tmp_path, q, inference):
    firsts = [replace(one, exons=one.exons[:1]) for one in APART]
    records = Sequencer().sequence_all(firsts, [30, 10])
    result = quantify(
        tmp_path, APART, records, preset="casper", concentration=q, inference=inference
    )
    added = (q or 2) - 1
    assert column(result, "read_share")["A.1"] == pytest.approx((30 + added) / (40 + 2 * added))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"concentration": 2}, "Choose a preset or another inference"),
        ({"concentration": 0.5, "inference": "em"}, "none with a concentration under 1"),
        ({"concentration": 0, "preset": "casper"}, "must be a number from 0.01"),
    ],
)
def test_a_concentration_that_cannot_be_used_is_refused(tmp_path, options, message):
    with pytest.raises(pyiso.UsageError, match=message):
        quantify(tmp_path, APART, [], **options)


GENES = draw("""
    A.1 + #####..#...######......
    A.2 + ###....#...##..........
    A.3 + #####......######......
    B.1 - ..............#####..##
""")


def exon_paths(bam, stranded):
    """By the definition, from each fragment's aligned blocks."""
    edges = sorted({edge for one in GENES for exon in one.exons for edge in exon})
    mates, counts = defaultdict(list), Counter()
    for read in pysam.AlignmentFile(bam):
        mates[read.query_name].append(read)
    for reads in mates.values():
        chains = [
            [
                (a, b)
                for a, b in pairwise(edges)
                if any(s < b and a < e for s, e in one.get_blocks())
            ]
            for one in reads
        ]
        if chains[-1][0][0] <= chains[0][-1][1]:
            chains = [sorted({*chains[0], *chains[-1]})]
        strand = "+-"[reads[0].is_reverse == reads[0].is_read2]
        holders = [
            {
                one.gene
                for one in GENES
                for s, e in one.exons
                if s <= a < e and (one.strand == strand or not stranded)
            }
            for chain in chains
            for a, _ in chain
        ]
        path = "|".join(",".join(f"{a + 1}-{b}" for a, b in chain) for chain in chains)
        counts["+".join(sorted(set.intersection(*holders))), f"chr1:{path}"] += 1
    return counts


@pytest.mark.parametrize("library", [{}, {"sense": 0}, {"paired": False}, {"mean": 90, "sd": 10}])
def test_path_counts_are_those_of_the_definition(tmp_path, library):
    records = Sequencer(**library).sequence_all(GENES, 300)
    options = {"preset": "casper", "inference": "em", "output": tmp_path / "out"}
    quantify(tmp_path, GENES, records, path_counts=True, **options)
    paths = pyiso.load(tmp_path / "out").paths
    found = dict(zip(zip(paths.gene_id, paths.path, strict=True), paths["count"], strict=True))
    assert found == exon_paths(tmp_path / "reads.bam", "sense" in library)
    assert paths["count"].sum() == 1200


def test_paths_leave_out_introns_and_new_splice_sites(tmp_path):
    records = [
        *single("kept", [(1280, 1300), (2100, 2130)]),  # no isoform joins these two
        *single("intron", [(1480, 1530)]),
        *single("new", [(1200, 1230), (1700, 1720)]),
    ]
    assert quantify(tmp_path, GENES, records, inference="em").paths is None
    paths = quantify(tmp_path, GENES, records, inference="em", path_counts=True).paths
    assert paths.to_numpy().tolist() == [["A", "chr1:1001-1300,2101-2300", 1]]
