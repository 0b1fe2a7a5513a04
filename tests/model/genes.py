"""Small random genes and libraries, for which every fragment can be listed."""

import numpy as np

from tests.simulation import Isoform


def random_gene(generator, strand, isoforms=3):
    """Isoforms that pick among pieces, so that they skip exons, retain introns and shift edges."""
    sizes = generator.choice([1, 3, 7, 12, 20, 33, 50], 9)
    sizes[generator.integers(9)] = generator.choice([40, 210])  # the longer one is cut in two
    edges = (100 + np.cumsum([0, *sizes])).tolist()
    gene = []
    while len(gene) < isoforms:
        held = np.flatnonzero(np.diff([0, *(generator.random(9) < 0.6), 0])).reshape(-1, 2)
        exons = tuple((edges[first], edges[last]) for first, last in held)
        if sum(end - start for start, end in exons) >= 30:
            gene.append(Isoform(f"A.{len(gene)}", strand, exons))
    return gene


def random_lengths(generator, shortest=10, longest=90, count=14):
    lengths = np.zeros(longest + 1)
    lengths[generator.choice(np.arange(shortest, longest + 1), count)] = generator.random(count)
    lengths[shortest] = 0.5
    return lengths / lengths.sum()
