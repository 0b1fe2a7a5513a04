"""The test of one gene: each of its isoforms, or its level, against each variant in its window."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyiso.arrays import Flags, Floats, Integers, Singles
from pyiso.commands.diff.shares import TAIL
from pyiso.commands.qtl.covariates import span
from pyiso.commands.qtl.permutations import nominal_p_values, permutation_p_value, tail_p_values
from pyiso.commands.qtl.phenotypes import Maker, Phenotypes, ratio_phenotypes
from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.settings import QtlSettings
from pyiso.inputs.genotypes import Variants
from pyiso.results.findings import CALLED_Q_VALUE

Real = TypeVar("Real", np.float32, np.float64)

LEAST_VARIANCE = 0.1
"""Of a variant's dosages, as a share of 2p(1 - p). Imputation programs report this as r²."""

_EXPLAINED = 1e-3  # what is left of a row's length when the covariates account for it
_SAME = 1e-5  # correlations that differ by less are a tie


@dataclass(frozen=True)
class Pairs:
    """The pairs of an isoform and a variant that would be significant if their gene were called."""

    isoforms: Integers
    positions: Integers
    labels: list[bytes]
    frequencies: Floats
    slopes: Floats
    """Of the normal scores, with each ALT allele."""
    errors: Floats
    nominal_p_values: Floats
    p_values: Floats
    """They allow for all the gene's pairs."""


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
    """The change in psi, or in the log level, with each ALT allele."""
    margins: Floats
    """Half the width of its interval."""
    pairs: Pairs | None


Outcome: TypeAlias = Association | str
"""Or why the gene was not tested."""


def scan_gene(
    gene: str,
    place: Place,
    values: Singles,
    variants: Variants,
    covariates: Floats,
    settings: QtlSettings,
    make: Maker = ratio_phenotypes,
) -> Outcome:
    """`covariates` includes the intercept."""
    phenotypes = make(values, covariates.shape[1])
    if isinstance(phenotypes, str):
        return phenotypes
    basis = span(covariates[phenotypes.samples])
    varying, scores = _unit_residuals(phenotypes.scores, basis)
    if not len(varying):
        return "constant_usage" if make is ratio_phenotypes else "constant_level"
    tested, genotypes = _genotypes(variants.dosages, phenotypes.samples, basis, settings)
    if not len(tested):
        return "no_variants"

    correlations = np.abs(genotypes @ scores.T.astype(np.float32)).astype(np.float64)
    observed = correlations.max()
    tied = np.flatnonzero(correlations.max(1) >= observed - _SAME)
    nearest = min(tied, key=lambda row: abs(place.distance(int(variants.positions[tested[row]]))))
    variant, isoforms = tested[nearest], phenotypes.isoforms[varying]
    p_value, null = permutation_p_value(
        _distinct(scores),
        genotypes,
        basis,
        observed,
        settings.permutations,
        _generator(gene, settings),
    )
    dosages = variants.dosages[variant].copy()
    effects, margins = _effects(values[isoforms], dosages, covariates)
    strongest = correlations[nearest] >= correlations[nearest].max() - _SAME
    pairs, freedom = None, len(basis) - basis.shape[1] - 1
    if p_value <= CALLED_Q_VALUE:
        rows, columns = np.nonzero(correlations >= min(np.quantile(null, 0.9), observed - _SAME))
        strengths = correlations[rows, columns]
        adjusted = np.maximum(tail_p_values(null, strengths, freedom), p_value)
        adjusted[strengths >= observed - _SAME] = p_value
        kept = adjusted <= CALLED_Q_VALUE
        chosen = tested[rows[kept]], varying[columns[kept]]
        pairs = _pairs(phenotypes, variants, basis, *chosen, adjusted[kept])
    return Association(
        p_value=p_value,
        permutations=len(null),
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
        nominal_p_values=nominal_p_values(correlations[nearest], freedom),
        effects=effects,
        margins=margins,
        pairs=pairs,
    )


def _pairs(
    phenotypes: Phenotypes,
    variants: Variants,
    basis: Floats,
    chosen: Integers,
    rows: Integers,
    p_values: Floats,
) -> Pairs:
    """Each is a `chosen` variant and one of the `rows` of the scores."""
    dosages = variants.dosages[chosen][:, phenotypes.samples].astype(np.float64)
    means = np.nanmean(dosages, axis=1, keepdims=True)
    dosages, scores = np.nan_to_num(dosages - means), phenotypes.scores[rows]
    dosages, scores = (each - each @ basis @ basis.T for each in (dosages, scores))
    squares, freedom = np.square(dosages).sum(1), len(basis) - basis.shape[1] - 1
    slopes = (dosages * scores).sum(1) / squares
    unexplained = np.square(scores - slopes[:, None] * dosages).sum(1)
    return Pairs(
        phenotypes.isoforms[rows],
        variants.positions[chosen],
        [variants.labels[at] for at in chosen.tolist()],
        means[:, 0] / 2,
        slopes,
        np.sqrt(unexplained / freedom / squares),
        nominal_p_values(slopes * np.sqrt(squares / np.square(scores).sum(1)), freedom),
        p_values,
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
