"""How far the quality of each sample's RNA could move each row's estimate."""

from __future__ import annotations

import numpy as np

from pyiso.arrays import Floats
from pyiso.commands.diff.results import Features
from pyiso.commands.diff.shares import Confounder, Shares, ratio
from pyiso.jobs.quality import decay, log_pre_mrna
from pyiso.jobs.samples import SampleResult


def find_confounders(
    results: list[SampleResult], features: Features, shares: Shares
) -> list[Confounder]:
    """Each is as large as it would be if the samples' own models had corrected none of it.

    Decay takes more from the longer of two molecules, whose fragments lie further from the 3' end
    by half the difference in length. Pre-mRNA passes for a retained intron.
    """
    listed = len(features.labels)
    bases, unspliced = np.zeros((2, len(shares.psi)))
    if features.details is not None:
        bases[:listed] = np.nan_to_num(features.details["end"] - features.details["start"])
        unspliced[:listed] = features.labels["type"] == "RI"
    else:
        unspliced[listed:] = 1  # the unannotated shares count retained introns
        if features.lengths is not None:
            bases[:listed] = _length_differences(features.lengths, shares)
    return [
        Confounder("decay", _filled([decay(each) for each in results]), bases / 2000),
        Confounder("pre_mrna", _filled([log_pre_mrna(each) for each in results]), unspliced),
    ]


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
