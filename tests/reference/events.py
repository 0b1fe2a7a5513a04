"""Splicing events by their definitions, from every pair of forward-strand transcripts."""

from collections import defaultdict
from itertools import pairwise, product


def find_events(transcripts):
    """(type, splice sites) -> the indices of the transcripts that carry each form.

    A transcript is a list of (start, end). Tandem UTRs, which are not pairwise, are left out.
    """
    events = defaultdict(lambda: (set(), set()))
    for (i, one), (j, other) in product(enumerate(transcripts), repeat=2):
        for key in _differences(one, other):
            events[key][0].add(i)
            events[key][1].add(j)
    for (kind, *sites), (retaining, splicing) in events.items():
        if kind == "RI":
            start, end = sites
            for i, exons in enumerate(transcripts):
                if any(exon[0] < start and end < exon[1] for exon in exons):
                    retaining.add(i)
                if (start, end) in [(a[1], b[0]) for a, b in pairwise(exons)]:
                    splicing.add(i)
    return {key: [sorted(form) for form in forms] for key, forms in events.items()}


def _differences(one, other):
    """The events in which `one` is the inclusion form and `other` the exclusion form."""
    for x, y in pairwise(other):
        if (x[0], y[1]) in one:
            yield "RI", x[1], y[0]
        for a, b, c in _triples(one):
            if (a[1], c[0]) == (x[1], y[0]):
                yield "SE", a[1], *b, c[0]
        for a, b in pairwise(one):
            if b[0] == y[0] and a[0] < x[1] < a[1]:
                yield "A5SS", x[1], a[1], b[0]
            if a[1] == x[1] and b[0] < y[0] < b[1]:
                yield "A3SS", a[1], b[0], y[0]
            if (a, x) == (one[0], other[0]) and b[0] == y[0] and a[1] <= x[0]:
                yield "AFE", a[1], x[1], b[0]
            if (b, y) == (one[-1], other[-1]) and a[1] == x[1] and y[1] <= b[0]:
                yield "ALE", a[1], y[0], b[0]
    for (a, b, c), (x, y, z) in product(_triples(one), _triples(other)):
        if (a[1], c[0]) == (x[1], z[0]) and b[1] <= y[0]:
            yield "MXE", a[1], *b, *y, c[0]


def _triples(exons):
    return zip(exons, exons[1:], exons[2:], strict=False)
