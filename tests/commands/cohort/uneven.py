"""A study with known truth. Its samples differ in decay and pre-mRNA, and share their biases."""

from dataclasses import replace

import numpy as np

from tests.simulation import Isoform, Sequencer


class UnevenStudy:
    """A gene has a main isoform, and three that each skip an exon. Two of those are not known."""

    def __init__(self, genes, seed=0):
        self.generator = generator = np.random.default_rng(seed)
        self.sequencer = Sequencer(seed, read_length=75, sense=0)
        self.known, self.expressed, self.levels = [], [], []
        for gene in range(genes):
            sizes = [200, *generator.integers(70, 260, 6).tolist(), 600]
            starts = 1000 + 8000 * gene + 700 * np.arange(8)
            exons = [(at, at + size) for at, size in zip(starts.tolist(), sizes, strict=True)]
            skipped = [None, *(1 + generator.permutation(6)[:3])]
            isoforms = [
                Isoform(
                    f"G{gene}.{at}", "+", tuple(one for n, one in enumerate(exons) if n != skip)
                )
                for at, skip in enumerate(skipped)
            ]
            self.known += isoforms[:2]
            self.expressed.append(isoforms)
            shares = np.array([1, *np.minimum(generator.lognormal([-1.5, -3, -4.5], 1), 0.7)])
            self.levels.append(generator.lognormal(0, 0.7) * shares / shares.sum())
        self.unevenness = generator.lognormal(0, 0.25, 80 * (genes + 1))  # of each 100 bases

    def sample(self, fragments):
        """The records of one more sample, with about this many fragments in a typical gene."""
        generator, records = self.generator, []
        decay, pre_mrna = generator.lognormal([8, -2.5], 0.6)

        def weight(isoform, starts, sizes):
            places = np.concatenate([np.arange(*exon) for exon in isoform.exons])
            return self.unevenness[places[starts + sizes // 2] // 100] * np.exp(starts / decay)

        for isoforms, levels in zip(self.expressed, self.levels, strict=True):
            sources = [*isoforms, replace(isoforms[0].unspliced(), id="")]
            means = np.append(levels * generator.lognormal(0, 0.3, 4), pre_mrna * levels.sum())
            counts = generator.poisson(fragments * means)
            records += self.sequencer.sequence_all(sources, counts, weight)
        return records

    @property
    def isoforms(self):
        return [isoform for gene in self.expressed for isoform in gene]
