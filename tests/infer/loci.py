"""Small loci, as (counts, probabilities, effective lengths), that several tests share."""

import numpy as np


def from_positions(counts, positions):
    """`positions[r][c]` is the number of places where isoform c gives a fragment of class r."""
    positions = np.array(positions, float)
    lengths = positions.sum(axis=0)
    return np.array(counts, float), positions / lengths, lengths


# Rows: the cassette exon and its junctions, the skipping junction, the flanking exons.
CASSETTE = from_positions([9, 4, 21], [[900, 0], [0, 70], [300, 300]])
THREE = from_positions(
    [12, 0, 7, 3, 15],
    [[900, 0, 0], [0, 0, 60], [400, 400, 0], [0, 100, 100], [500, 200, 200]],
)
# Multi-mappers leave counts that are not whole.
FRACTIONAL = (np.array([2.4, 0.1, 0.3, 1.2, 4.5]), *THREE[1:])

AWKWARD = {
    "one isoform": from_positions([5], [[100]]),
    "no rows": (np.zeros(0), np.zeros((0, 3)), np.array([100.0, 200, 900])),
    "no fragments": (np.zeros(5), *THREE[1:]),
    "a trace of a fragment": (np.array([1e-9, 0, 1e-12, 0, 0]), *THREE[1:]),
    "twins": from_positions([8, 3], [[50, 50, 0], [20, 20, 90]]),
    "an empty column": (np.array([4.0, 9]), np.array([[0.5, 0, 0], [0.5, 0, 1]]), np.ones(3)),
    "collinear": from_positions(
        [30, 10, 25, 15], [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    ),
    "billions": (THREE[0] * 1e8, *THREE[1:]),
    "tiny and huge rows": (THREE[0], THREE[1] * [[1e-250], [1], [1e250], [1], [1]], THREE[2]),
    "a faint background": (np.array([1e6, 1]), np.array([[1, 1e-9], [0, 1e-9]]), np.ones(2)),
}
