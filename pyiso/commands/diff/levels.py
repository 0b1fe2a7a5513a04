"""The samples' fragment counts of genes and isoforms, and what each count should be divided by."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyiso.arrays import Flags, Floats, Integers
from pyiso.commands.diff.results import stacked
from pyiso.commands.diff.shares import ratio
from pyiso.jobs.samples import SampleResult
from pyiso.results.result import GENES_FILE, ISOFORMS_FILE

_SDS_IN_INTERVAL = 3.92
_FEWEST_EXPECTED = 10  # fragments, for a gene to say something of a library's size
_TRIMMED = 0.3  # of the log ratios at each end, as in edgeR's TMM
_ROUNDS = 3


@dataclass(frozen=True)
class Levels:
    """A row for each gene or isoform, and a column for each sample."""

    counts: Floats
    lengths: Floats
    """Effective ones."""
    inflation: Floats
    """By row: the variance of its estimated counts, over that of counting them."""
    ambiguity: Floats | None = None
    """Of isoforms: the standard deviation of each count, given its gene's."""

    def take(self, rows: Flags | Integers) -> Levels:
        ambiguity = None if self.ambiguity is None else self.ambiguity[rows]
        return Levels(self.counts[rows], self.lengths[rows], self.inflation[rows], ambiguity)

    def evidence(self) -> Floats:
        """By row, the fragments in all samples. Ambiguous ones count for less."""
        return np.asarray(self.counts.sum(1) / (1 if self.ambiguity is None else self.inflation))

    def scaled_counts(self) -> Floats:
        """They vary as counts do. A sparse estimate jumps to 0 as soon as 0 is likely, which a
        count does not, so it is kept half of its standard deviation away."""
        least = 0 if self.ambiguity is None else self.ambiguity / 2
        return np.maximum(self.counts, least) / self.inflation[:, None]


def read_levels(results: list[SampleResult], gene_of_isoform: Integers) -> tuple[Levels, Levels]:
    """Those of the genes, in the order of their first isoforms, and those of the isoforms."""
    columns = ["count", "effective_length", "psi", "psi_sd"]
    counts, lengths, psi, psi_sd = stacked(results, ISOFORMS_FILE, "transcript_id", columns)
    labels = results[0].table(ISOFORMS_FILE, ["gene_id"])["gene_id"].drop_duplicates()
    order = pd.Index(results[0].table(GENES_FILE, ["gene_id"])["gene_id"]).get_indexer(
        pd.Index(labels)
    )
    tpm, low, high = stacked(results, GENES_FILE, "gene_id", ["tpm", "tpm_low", "tpm_high"])[
        :, order
    ]
    error = np.nan_to_num(ratio(high - low, _SDS_IN_INTERVAL * tpm, 0))
    return make_levels(counts, lengths, psi, psi_sd, error, gene_of_isoform)


def make_levels(
    counts: Floats, lengths: Floats, psi: Floats, psi_sd: Floats, error: Floats, genes: Integers
) -> tuple[Levels, Levels]:
    """`error` is each gene's coefficient of variation in each sample. The rest are by isoform."""

    def by_gene(values: Floats) -> Floats:
        return np.column_stack([np.bincount(genes, column) for column in values.T]).astype(float)

    totals, psi, psi_sd = by_gene(counts), np.nan_to_num(psi), np.nan_to_num(psi_sd)
    gene_lengths = by_gene(psi * lengths)
    molecules = ratio(totals, gene_lengths, 0)[genes]
    # In a cohort psi is the sample's own, and the counts, which borrow from the others, are not.
    counts = molecules * psi * lengths
    ambiguity = molecules * psi_sd * lengths
    inflation = _inflation(counts, (counts * error[genes]) ** 2 + ambiguity**2)
    isoforms = Levels(counts, lengths, inflation, ambiguity)

    pooled = (psi * totals[genes]).sum(1, keepdims=True) + 1e-9
    usual = by_gene(pooled * lengths) / by_gene(pooled)
    gene_lengths = np.where(gene_lengths > 0, gene_lengths, usual)
    return Levels(totals, gene_lengths, _inflation(totals, (totals * error) ** 2)), isoforms


def _inflation(counts: Floats, variances: Floats) -> Floats:
    """It is pooled over the samples: weights that followed the counts would bias their means."""
    return np.asarray(np.maximum(variances.sum(1) / (counts.sum(1) + 1), 1))


def library_sizes(genes: Levels) -> Floats:
    """By sample, in proportion to the fragments that a gene which did not change has for each base.

    Each is a trimmed mean of the sample's log ratios to the mean sample. So a few abundant genes
    that change, and take their fragments from all others, do not make the others seem to.
    """
    from scipy.stats import trim_mean

    rates = genes.counts / genes.lengths
    sizes = rates.sum(0)
    for _ in range(_ROUNDS):
        expected = (rates / sizes).mean(1, keepdims=True) * sizes * genes.lengths
        for sample, (means, counts) in enumerate(zip(expected.T, genes.counts.T, strict=True)):
            used = (means >= min(_FEWEST_EXPECTED, np.median(means[counts > 0]))) & (counts > 0)
            sizes[sample] *= np.exp(trim_mean(np.log(counts[used] / means[used]), _TRIMMED))
    return np.asarray(sizes, np.float64)
