"""The test of one gene: each of its isoforms against each variant in its window."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pyiso.arrays import Flags, Floats, Integers, Singles
from pyiso.commands.diff.shares import TAIL
from pyiso.commands.qtl.covariates import span
from pyiso.commands.qtl.permutations import nominal_p_values, permutation_p_value
from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.settings import QtlSettings
from pyiso.inputs.genotypes import Variants

Real = TypeVar("Real", np.float32, np.float64)

FEWEST_FREE_SAMPLES = 10
"""How many more samples than columns of covariates a test needs."""

LEAST_VARIANCE = 0.1
"""Of a variant's dosages, as a share of 2p(1 - p). Imputation programs report this as r²."""

_LEAST_SHARE = 0.01  # a smaller estimate says more about the gene's depth than about its splicing
_FEWEST_WITH_ISOFORM = 0.1  # of the samples, as in BIISQ
_EXPLAINED = 1e-3  # what is left of a row's length when the covariates account for it
_SAME = 1e-5  # correlations that differ by less are a tie


@dataclass(frozen=True)
class Phenotypes:
    samples: Flags
    """Those that express the gene."""
    isoforms: Integers
    """Those whose shares vary."""
    scores: Floats
    """For these isoforms and samples, the normal quantile of each share's rank."""


@dataclass(frozen=True)
class Association:
    """A gene's p-value, and its best variant. The arrays are by tested isoform."""

    p_value: float
    permutations: int
    samples: int
    variants: int
    contig: str
    position: int
    label: bytes
    dosages: Singles
    """By sample, also for those that do not express the gene."""
    frequency: float
    isoforms: Integers
    best: int
    nominal_p_values: Floats
    effects: Floats
    """The change in psi with each ALT allele."""
    margins: Floats
    """Half the width of its interval."""


def make_phenotypes(psi: Singles, covariates: int) -> Phenotypes | str:
    """A gene's phenotypes, or why it has none."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    if len(psi) == 1:
        return "one_isoform"
    samples = ~np.isnan(psi.sum(0))
    count = np.count_nonzero(samples)
    if count < covariates + FEWEST_FREE_SAMPLES:
        return "few_samples"
    shares = np.clip(psi[:, samples], _LEAST_SHARE, 1 - _LEAST_SHARE).round(6)
    typical = np.median(shares, axis=1, keepdims=True)
    varying = np.flatnonzero((shares != typical).mean(1) >= _FEWEST_WITH_ISOFORM)
    if not len(varying):
        return "constant_usage"
    return Phenotypes(samples, varying, ndtri((rankdata(shares[varying], axis=1) - 0.5) / count))


def scan_gene(
    gene: str,
    place: Place,
    psi: Singles,
    variants: Variants,
    covariates: Floats,
    settings: QtlSettings,
) -> Association | str:
    """The gene's association, or why it cannot be tested. `covariates` includes the intercept."""
    phenotypes = make_phenotypes(psi, covariates.shape[1])
    if isinstance(phenotypes, str):
        return phenotypes
    basis = span(covariates[phenotypes.samples])
    varying, scores = _unit_residuals(phenotypes.scores, basis)
    if not len(varying):
        return "constant_usage"
    tested, genotypes = _genotypes(variants.dosages, phenotypes.samples, basis, settings)
    if not len(tested):
        return "no_variants"

    correlations = np.abs(genotypes @ scores.T.astype(np.float32)).astype(np.float64)
    observed = correlations.max()
    tied = np.flatnonzero(correlations.max(1) >= observed - _SAME)
    nearest = min(tied, key=lambda row: abs(place.distance(int(variants.positions[tested[row]]))))
    variant, isoforms = tested[nearest], phenotypes.isoforms[varying]
    p_value, permutations = permutation_p_value(
        _distinct(scores),
        genotypes,
        basis,
        observed,
        settings.permutations,
        _generator(gene, settings),
    )
    dosages = variants.dosages[variant].copy()
    effects, margins = _effects(psi[isoforms], dosages, covariates)
    strongest = correlations[nearest] >= correlations[nearest].max() - _SAME
    return Association(
        p_value=p_value,
        permutations=permutations,
        samples=len(basis),
        variants=len(tested),
        contig=variants.contig,
        position=int(variants.positions[variant]),
        label=variants.labels[variant],
        dosages=dosages,
        frequency=float(np.nanmean(dosages[phenotypes.samples], dtype=np.float64)) / 2,
        isoforms=isoforms,
        # Of two that mirror each other, the one that the ALT allele raises.
        best=int(np.argmax(np.where(strongest, np.nan_to_num(effects), -np.inf))),
        nominal_p_values=nominal_p_values(correlations[nearest], len(basis) - basis.shape[1] - 1),
        effects=effects,
        margins=margins,
    )


def _generator(gene: str, settings: QtlSettings) -> np.random.Generator:
    identity = int.from_bytes(hashlib.sha256(gene.encode()).digest()[:8], "little")
    return np.random.default_rng([settings.seed, identity])


def _unit_residuals(rows: NDArray[Real], basis: NDArray[Real]) -> tuple[Integers, NDArray[Real]]:
    """The rows that the covariates leave something of, and that something with a length of 1."""
    residuals = np.dot(rows @ basis, basis.T)
    np.subtract(rows, residuals, out=residuals)
    lengths = np.sqrt(np.einsum("ij,ij->i", residuals, residuals))
    left = np.flatnonzero(lengths > _EXPLAINED * np.sqrt(np.einsum("ij,ij->i", rows, rows)))
    residuals = residuals if len(left) == len(rows) else residuals[left]
    residuals /= lengths[left, None]
    return left, residuals


def _genotypes(
    dosages: Singles, samples: Flags, basis: Floats, settings: QtlSettings
) -> tuple[Integers, Singles]:
    """The variants that can be tested in these samples. An unknown dosage is the others' mean."""
    filled = dosages.compress(samples, axis=1)
    unknown = np.isnan(filled)
    filled[unknown] = 0
    missing, sums = unknown.sum(1), filled.sum(1, dtype=np.float64)
    known = np.maximum(len(basis) - missing, 1)
    is_rare = np.minimum(sums, 2 * known - sums) / (2 * known) < settings.maf
    filled -= (sums / known).astype(np.float32)[:, None]
    filled[unknown] = 0
    expected = sums * (1 - sums / (2 * known))
    is_invariant = np.einsum("ij,ij->i", filled, filled) < LEAST_VARIANCE * expected
    filled[is_rare | is_invariant | (missing / len(basis) > settings.max_missing)] = 0
    return _unit_residuals(filled.astype(np.float32, copy=False), basis.astype(np.float32))


def _distinct(scores: Floats) -> Floats:
    """Without the rows that repeat or mirror an earlier one, as the second of two isoforms does."""
    repeats = np.tril(np.abs(scores @ scores.T) > 1 - 1e-12, -1).any(1)
    return np.compress(~repeats, scores, axis=0)


def _effects(psi: Singles, dosages: Singles, covariates: Floats) -> tuple[Floats, Floats]:
    """Slopes of psi itself, in the samples whose genotype is known, and their intervals' margins.

    Shares vary less near 0 and 1, so the variance is MacKinnon and White's (1985) HC3.
    """
    from scipy.special import stdtrit

    known = ~np.isnan(dosages) & ~np.isnan(psi).any(0)
    basis = span(covariates[known])
    freedom = len(basis) - basis.shape[1] - 1
    dosage = dosages[known].astype(np.float64)
    left, units = _unit_residuals(dosage[None], basis)
    if freedom < 1 or not len(left):
        return np.full(len(psi), np.nan), np.full(len(psi), np.nan)
    shares, weights = psi[:, known].astype(np.float64), units[0] / (units[0] @ dosage)
    model = np.column_stack([basis, units[0]])
    residuals = shares - (shares @ model) @ model.T
    held_out = residuals / np.maximum(1 - np.square(model).sum(1), _EXPLAINED)
    return shares @ weights, stdtrit(freedom, 1 - TAIL) * np.linalg.norm(held_out * weights, axis=1)
