"""The prior that shrinks a sample's usage towards the cohort's. See docs/methods.md."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyiso.arrays import Floats

_MOST_STRENGTH = 100  # fragments: samples share their errors, so none may count for more
_STRENGTH_PER_SAMPLE = 10  # and a few samples say little of where the cohort's centre lies
_WEIGHTS = np.linspace(0.05, 0.95, 19)
_LEAST_GENES = 20  # to learn from
_LEAST_READS = 10
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Usage:
    """By isoform. Where a gene has no fragment, its shares are NaN."""

    count: Floats
    psi: Floats
    psi_sd: Floats


@dataclass(frozen=True)
class CohortPrior:
    pseudo_counts: Floats  # by isoform
    weight: float  # the probability that a gene of this sample is like the other samples'
    strength: float  # how like, as the concentration of a Dirichlet


def cohort_prior(
    own: Usage, pooled: Usage, genes: NDArray[np.int32], samples: int
) -> CohortPrior | None:
    """`pooled` includes the sample. None if too few genes show how like the others it is."""

    def of_gene(values: Floats) -> Floats:
        return np.bincount(genes, np.nan_to_num(values)).astype(np.float64)[genes]

    def effective_reads(usage: Usage, psi: Floats) -> Floats:
        """As many fragments of known isoforms as would be as precise."""
        reads = of_gene(psi * (1 - psi)) / np.maximum(of_gene(usage.psi_sd**2), 1e-12)
        return np.minimum(np.maximum(reads, 1), of_gene(usage.count))

    own_part = np.minimum(of_gene(own.count) / np.maximum(of_gene(pooled.count), 1e-12), 1)
    centre = np.maximum(np.nan_to_num(pooled.psi) - own_part * np.nan_to_num(own.psi), 0)
    centre /= np.maximum(of_gene(centre), 1e-12)
    smoothed = (of_gene(pooled.count) * centre + 0.5) / (of_gene(pooled.count) + 1)
    other_reads = effective_reads(pooled, smoothed) * (1 - own_part)
    own_reads = effective_reads(own, centre)

    telling = (np.minimum(centre, 1 - centre) >= _LEAST_SHARE) & ~np.isnan(own.psi)
    telling &= np.minimum(own_reads, other_reads) >= _LEAST_READS
    rows = np.flatnonzero(telling)
    rows = rows[np.unique(genes[rows], return_index=True)[1]]
    if len(rows) < _LEAST_GENES:
        return None
    weight, strength = _learn(
        _angle(own.psi[rows]) - _angle(centre[rows]),
        1 / own_reads[rows] + 1 / other_reads[rows],
        min(_MOST_STRENGTH, _STRENGTH_PER_SAMPLE * (samples - 1)),
    )
    worth = strength * other_reads / (strength + other_reads)
    return CohortPrior(np.where(worth >= 1, worth * centre, 0), weight, strength)


def _angle(share: Floats) -> Floats:
    """Its variance is 1 over the reads, or over a Dirichlet's concentration, at any share."""
    return 2 * np.arcsin(np.sqrt(np.clip(share, 0, 1)))


def _learn(deviations: Floats, noise: Floats, most_strength: float) -> tuple[float, float]:
    """The likeliest weight and strength, where a gene that is unlike may have any angle."""
    strengths = np.geomspace(2, most_strength, 30)
    scores = []
    for strength in strengths:
        variance = noise + 1 / strength
        like = np.exp(-(deviations**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        scores.append(np.log(np.outer(_WEIGHTS, like) + (1 - _WEIGHTS[:, None]) / np.pi).sum(1))
    best_strength, best_weight = divmod(int(np.argmax(scores)), len(_WEIGHTS))
    return round(float(_WEIGHTS[best_weight]), 2), round(float(strengths[best_strength]), 1)
