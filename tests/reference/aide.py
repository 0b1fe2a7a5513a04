"""AIDE (Li et al. 2019) for one small gene on the forward strand, read by read and candidate by
candidate. An isoform is a tuple of subexons, and a pair is its two mates' blocks."""

from itertools import combinations, pairwise

import numpy as np
from scipy import stats

UNEXPLAINED = 1e-10  # the probability of a pair that no selected isoform holds


def cut_subexons(isoforms):
    exons = [exon for isoform in isoforms for exon in isoform]
    edges = sorted({edge for exon in exons for edge in exon})
    return [(a, b) for a, b in pairwise(edges) if any(s <= a and b <= e for s, e in exons)]


def join(subexons):
    exons = []
    for start, end in subexons:
        exons.append((exons.pop()[0] if exons and exons[-1][1] == start else start, end))
    return tuple(exons)


def describe(isoform):
    """Each subexon's position and length, as shares of the isoform's length."""
    sizes = np.array([b - a for a, b in isoform])
    return np.column_stack([np.cumsum(sizes) - sizes / 2, sizes]) / sizes.sum()


class ReadModel:
    """Equations 2 and 3, from genes with one isoform: a list of (isoform, pairs)."""

    def __init__(self, genes, bandwidths):
        sizes = [fragment_length(isoform, pair) for isoform, pairs in genes for pair in pairs]
        self.lengths = stats.lognorm(np.log(sizes).std(), scale=np.exp(np.log(sizes).mean()))
        self.shortest, self.longest = np.quantile(sizes, [0.001, 0.999])
        self.bandwidths, features, densities = np.array(bandwidths), [], []
        for isoform, pairs in genes:
            seen = np.array([sum(a <= left[0][0] < b for left, _ in pairs) for a, b in isoform])
            expected = len(pairs) * self.places(isoform) / self.places(isoform).sum()
            features.append(describe(isoform)[expected >= 2])
            densities.append(seen[expected >= 2] / expected[expected >= 2])
        self.features, self.densities = np.concatenate(features), np.concatenate(densities)

    def places(self, isoform):
        """By subexon, the starts from which a fragment would fit."""
        sizes = np.array([b - a for a, b in isoform])
        fits = self.lengths.cdf(np.arange(sizes.sum(), 0, -1) + 0.5)
        return np.add.reduceat(fits, np.cumsum(sizes) - sizes)

    def generating_probabilities(self, isoform, pairs):
        steps = (describe(isoform)[:, None] - self.features) / self.bandwidths
        kernels = np.exp(-(steps**2).sum(axis=2) / 2) + 1e-87
        densities = kernels @ self.densities / kernels.sum(axis=1)
        by_base = densities / max(densities @ self.places(isoform), 1)
        sizes = np.array([fragment_length(isoform, pair) for pair in pairs])
        holders = np.searchsorted([a for a, _ in isoform], [p[0][0][0] for p in pairs], "right") - 1
        fits = (sizes >= self.shortest) & (sizes <= self.longest)
        return np.where(fits, by_base[holders] * self.lengths.pdf(sizes), 0)


def fragment_length(isoform, pair):
    """0 if the isoform does not hold the pair."""
    for blocks in pair:
        low, high = blocks[0][0], blocks[-1][1]
        within = [(max(a, low), min(b, high)) for a, b in isoform if a < high and b > low]
        if join(within) != tuple(blocks):
            return 0
    low, high = pair[0][0][0], pair[1][-1][1]
    return sum(max(min(b, high) - max(a, low), 0) for a, b in isoform)


def log_likelihood(columns):
    matrix = np.column_stack(columns) + UNEXPLAINED
    shares = np.full(len(columns), 1 / len(columns))
    for _ in range(100):
        shares *= (matrix / (matrix @ shares)[:, None]).mean(axis=0)
    return np.log(matrix @ shares).sum()


def select(annotated, pairs, model, p_value):
    """The exons of the isoforms that the two stages end with."""
    subexons = cut_subexons(annotated)
    sizes = range(1, len(subexons) + 1)
    candidates = [chosen for size in sizes for chosen in combinations(subexons, size)]
    columns = {join(one): model.generating_probabilities(one, pairs) for one in candidates}

    def fit(isoforms):
        return log_likelihood([columns[isoform] for isoform in isoforms])

    def differ(larger, smaller):
        return stats.chi2.sf(2 * (fit(larger) - fit(smaller)), 1) < p_value

    selected = [max(annotated, key=lambda isoform: np.count_nonzero(columns[isoform]))]
    for stage in (annotated, columns):
        while others := [[*selected, one] for one in stage if one not in selected]:
            if not differ(larger := max(others, key=fit), selected):
                break
            smaller = max(([one for one in larger if one != out] for out in larger), key=fit)
            selected = larger if differ(larger, smaller) else smaller
    return set(selected)
