"""Paths and their probabilities, by listing every fragment and looking at each of its bases."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

LENGTH_STEP = 8


def fragment_masses(length, lengths, start_weights=None, *, reverse=False, lengths_first=False):
    """The mass of each (start from the left end, size) in a molecule. They sum to its effective
    length. `start_weights` is by the distance from the 5' end."""
    weights = np.ones(length) if start_weights is None else np.asarray(start_weights, float)
    sizes = [size for size in range(1, min(length + 1, len(lengths))) if lengths[size] > 0]
    room = {size: weights[: length - size + 1].sum() for size in sizes}
    effective_length = sum(lengths[size] * room[size] for size in sizes)
    fitting = sum(lengths[size] for size in sizes)
    masses = {}
    for size in sizes:
        for start in range(length - size + 1):
            if lengths_first:  # P(L = l | T) P(S = s | L = l, T), in Rossell et al. (2014)
                mass = effective_length * lengths[size] / fitting * weights[start] / room[size]
            else:
                mass = lengths[size] * weights[start]
            masses[length - start - size if reverse else start, size] = mass
    return masses


def segment_of_each_base(isoform, segments):
    """`segments` are the intervals of the isoform's contig, which must be the first."""
    starts = [start for start, _ in segments]
    bases = np.concatenate([np.arange(start, end) for start, end in isoform.exons])
    return (np.searchsorted(starts, bases, "right") - 1).tolist()


def runs(visited):
    ids = sorted(set(visited))
    firsts = [ids[0], *(after for before, after in pairwise(ids) if after > before + 1)]
    lasts = [*(before for before, after in pairwise(ids) if after > before + 1), ids[-1]]
    return tuple(zip(firsts, lasts, strict=True))


def trace(ids, start, size, *, read_length, trim, paired, reverse):
    """The path of a fragment of a molecule whose bases lie in the segments `ids`."""
    whole = ids[start + trim : start + size - trim]
    reach = min(read_length, size) - 2 * trim
    left, right = whole[:reach], whole[-reach:]
    if not paired:
        kind, seen = ("right_read", right) if reverse else ("left_read", left)
        return kind, reverse, runs(seen), (), 0
    if right[0] <= left[-1] + 1:
        return "closed", reverse, runs(whole), (), 0
    known = sum(not left[-1] < segment < right[0] for segment in whole)
    return "open", reverse, runs(left), runs(right), known - known % LENGTH_STEP


def path_masses(isoform, segments, masses, *, sense, **reads):
    """Adds up `masses`, from `fragment_masses`, by path."""
    ids = segment_of_each_base(isoform, segments)
    totals = defaultdict(float)
    for reverse in (False, True):
        share = sense if reverse == (isoform.strand == "-") else 1 - sense
        for (start, size), mass in masses.items() if share else ():
            totals[trace(ids, start, size, reverse=reverse, **reads)] += share * mass
    return totals
