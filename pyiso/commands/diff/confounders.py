"""How far the quality of each sample's RNA could move each row's estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyiso.arrays import Floats, Integers
from pyiso.commands.diff.results import Features
from pyiso.commands.diff.shares import Confounder, Shares, ratio
from pyiso.jobs.quality import decay, log_pre_mrna
from pyiso.jobs.samples import SampleResult

_BASES_TO_THE_TAIL = 3000  # from a junction near the 5' end of an ordinary mRNA


def find_confounders(
    results: list[SampleResult], features: Features, shares: Shares
) -> list[Confounder]:
    """Each is as large as it would be if the samples' own models had corrected none of it.

    Decay takes more from the longer of two molecules, whose fragments lie further from the 3' end
    by half the difference in length. Pre-mRNA passes for a retained intron, and the more so where
    decay has taken the spliced reads that it is measured against.
    """
    listed = len(features.labels)
    bases, unspliced = np.zeros((2, len(shares.psi)))
    excess = np.zeros(len(shares.psi), bool)  # what is left once the gene's pre-mRNA is taken off
    if features.details is not None:
        bases[:listed] = np.nan_to_num(features.details["end"] - features.details["start"])
        unspliced[:listed] = excess[:listed] = features.labels["type"] == "RI"
    else:
        unspliced[listed:] = 1  # the unannotated shares count retained introns
        if features.lengths is not None:
            bases[:listed] = _length_differences(features.lengths, shares)
    reach = (bases / 2 + unspliced * _BASES_TO_THE_TAIL) / 1000
    return [
        Confounder("decay", _filled([decay(each) for each in results]), reach, excess),
        Confounder(
            "pre_mrna", _filled([log_pre_mrna(each) for each in results]), unspliced, excess
        ),
    ]


def for_counts(confounders: Sequence[Confounder], rows: Integers) -> list[Confounder]:
    """Counts are not corrected for pre-mRNA, which covers any exon that only one form has."""
    decays, pre_mrna = (one.take(rows) for one in confounders)
    return [decays, replace(pre_mrna, sensitivity=np.ones(len(rows)))]


def _length_differences(lengths: Floats, shares: Shares) -> Floats:
    """Between each isoform and the mean molecule of its gene's others."""
    psi, genes = np.nansum(shares.psi[: len(lengths)], axis=1), shares.family[: len(lengths)]
    others = np.bincount(genes, psi)[genes] - psi
    bases = np.bincount(genes, psi * lengths)[genes] - psi * lengths
    return np.nan_to_num(abs(lengths - ratio(bases, others, np.nan)))


def _filled(levels: list[float]) -> Floats:
    """Centred. A sample whose level is not known has the mean."""
    known = [level for level in levels if not np.isnan(level)]
    centred: Floats = np.array(levels) - np.mean(known or [0])
    return np.nan_to_num(centred)
