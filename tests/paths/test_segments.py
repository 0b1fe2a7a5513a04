import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from tests.example import CHECKOUT
from tests.model.genes import random_gene
from tests.simulation import Isoform, draw, make_reference, write_annotation


def loci(folder, isoforms):
    found = make_reference(folder, isoforms).core.loci
    return [[isoforms[index].id for index in locus] for locus in found]


def test_exons_are_cut_at_every_edge_and_into_short_pieces(tmp_path):
    gene = draw(
        """
        A.1 + ##.#####
        A.2 + .#######
        """
    )
    segments = make_reference(tmp_path, gene).core.segments
    edges = [0, 550, 850, 1000, 1100, 1200, 1300, 1466, 1633, 1800, 1950, 2250, 2800, 3800, 5300]
    assert segments[:-1] == list(pairwise(edges))
    assert segments[-1][1] == 2**31 - 1


@pytest.mark.parametrize("seed", range(5))
def test_segments_leave_no_gap_and_no_exon_edge_lies_inside_one(tmp_path, seed):
    gene = random_gene(np.random.default_rng(seed), "+", isoforms=6)
    segments = make_reference(tmp_path, gene).core.segments
    assert all(start < end == after for (start, end), (after, _) in pairwise(segments))
    edges = {edge for isoform in gene for exon in isoform.exons for edge in exon}
    assert edges <= {start for start, _ in segments}


def test_a_contig_with_thousands_of_exons_is_cut_at_every_edge(tmp_path):
    starts = np.random.default_rng(0).integers(0, 2_000_000_000, 3000).tolist()
    genes = [Isoform(f"G{n}.1", "+", ((start, start + 90),)) for n, start in enumerate(starts)]
    segments = make_reference(tmp_path, genes).core.segments
    assert all(start < end == after for (start, end), (after, _) in pairwise(segments))
    assert {(start, start + 90) for start in starts} <= set(segments)


def test_genes_share_a_locus_only_where_exons_overlap(tmp_path):
    genes = draw(
        """
        A.1 + ##......##..........
        B.1 - .........###........
        C.1 + ...........##.......
        D.1 + ....##..............
        E.1 + .............##.....
        F.1 - ................#...
        F.2 - ...................#
        """
    ) + draw("G.1 + ##", contig="chr2")
    expected = [["A.1", "B.1", "C.1"], ["D.1"], ["E.1"], ["F.1", "F.2"], ["G.1"]]
    assert loci(tmp_path, genes) == expected


def test_the_order_of_a_locus_does_not_follow_the_file(tmp_path):
    gene = random_gene(np.random.default_rng(0), "+", isoforms=6)
    assert loci(tmp_path, gene) == loci(tmp_path, gene[::-1])


PEAK_MEMORY = """
import resource, sys
from pyiso.sample.reference import Reference
from pyiso.inputs.annotation import read_annotation
annotation = read_annotation(sys.argv[1])
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
Reference(annotation, None, 1)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / before)
"""


def test_many_contigs_take_little_memory(tmp_path):
    genes = [Isoform(f"G{n}.1", "+", ((100, 900),), f"scaffold{n}") for n in range(500)]
    command = [sys.executable, "-c", PEAK_MEMORY, write_annotation(tmp_path / "genes.gtf", genes)]
    assert float(subprocess.check_output(command, cwd=CHECKOUT)) < 1.5
