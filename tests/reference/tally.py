"""The coverage and the junctions of a plot, by way of a list of every read's bases."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pysam

from tests.reference.records import mate


def count(paths, contig, start, end, *, overhang=5, read1_strand=None, skip_duplicates=False):
    """The coverage of the window, and the fragments across each intron inside it."""
    coverage, junctions = np.zeros(end - start), Counter()
    for path in paths:
        for (_, _, placements), reads in _fragments(path, contig, read1_strand, skip_duplicates):
            bases, introns = set(), set()
            for blocks in reads:
                aligned = [base for left, right in blocks for base in range(left, right)]
                trim = min(overhang - 1, (len(aligned) - 1) // 2)
                aligned = aligned[trim : len(aligned) - trim]
                bases.update(aligned)
                introns.update((a + 1, b) for a, b in pairwise(aligned) if b > a + 1)
            coverage[[base - start for base in bases if start <= base < end]] += 1 / placements
            for left, right in introns:
                if start < left and right < end:
                    junctions[left, right] += 1 / placements
    return coverage, dict(junctions)


def _fragments(path, contig, read1_strand, skip_duplicates):
    fragments = defaultdict(list)
    with pysam.AlignmentFile(path) as file:
        for record in file:
            if record.reference_name != contig or not (found := mate(record)):
                continue
            _, blocks, reverse, second, _, placements = found
            if read1_strand not in (None, "+-"[reverse != second]):
                continue
            if not (skip_duplicates and record.is_duplicate):
                starts = frozenset((record.reference_start, record.next_reference_start))
                place = (starts, dict(record.get_tags()).get("HI")) if placements > 1 else None
                fragments[record.query_name, place, placements].append(blocks)
    return fragments.items()
