"""Changes in the level of genes and isoforms, by a quasi-likelihood F test. See docs/methods.md."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, null_space
from scipy.optimize import brentq
from scipy.special import chdtri, fdtrc, stdtrit
from scipy.stats import median_abs_deviation

from pyiso.arrays import Flags, Floats
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.levels import Levels, library_sizes, read_levels
from pyiso.commands.diff.moderation import learn_prior
from pyiso.commands.diff.multiple import q_values
from pyiso.commands.diff.negative_binomial import Fit, deviance, fit_counts
from pyiso.commands.diff.shares import TAIL, scatter
from pyiso.errors import InputError
from pyiso.jobs.samples import SampleResult
from pyiso.results.parts import Column

FEWEST_GENES = 100  # tested, for most of them to be taken as unchanged

_FEWEST_FRAGMENTS = 15  # in all samples
_FEWEST_ON_AVERAGE = 1
_DISPERSION_RANGE = (1e-4, 10.0)
_FIRST_DISPERSION = 0.05
_MOST_ROWS_TO_LEARN_FROM = 5000
_NO_FRAGMENTS = 1e-3  # a fitted mean under this is 0
_PSEUDO_COUNT = 0.25  # in each sample, which keeps a fold change finite
_SEEMS_CHANGED = 0.05  # a p-value
_FREEDOM_OF_A_PAIR = 10
_LENGTH_ERROR = 0.3  # of a difference in log effective length. It is a choice, not an estimate


@dataclass(frozen=True)
class LevelChanges:
    """By row. NaN is what cannot be said."""

    log2_fold_change: Floats
    margin: Floats
    """Half the width of its interval."""
    p_value: Floats
    dispersion: float
    drift: float
    """The variance of a log ratio that the normalisation leaves, which all rows share."""


def expression_table(
    results: list[SampleResult], labels: pd.DataFrame, design: Design
) -> tuple[dict[str, Column], dict[str, Any]]:
    """The columns of expression.tsv, and what was learned. `labels` are those of the isoforms."""
    levels = read_levels(results, pd.factorize(labels["gene_id"])[0])
    for result, total in zip(results, levels[0].counts.sum(0), strict=True):
        if not total:
            raise InputError(
                f"sample {result.name}: no gene has a fragment, so it has no expression levels. "
                "Leave it out of the sheet."
            )
    sizes = normalise(levels[0], design)
    found = [compare_levels(levels[0], sizes, design)]
    found.append(compare_levels(levels[1], sizes, design, found[0].drift))
    genes = labels.drop_duplicates("gene_id")
    rates = np.vstack([one.counts / one.lengths / sizes for one in levels])
    totals = rates[: len(genes)].sum(0)
    tpm = rates * 1e6 / totals.mean()
    change = np.concatenate([one.log2_fold_change for one in found])
    margin = np.concatenate([one.margin for one in found])
    table: dict[str, Column] = {
        "id": [*genes["gene_id"], *labels["transcript_id"]],
        "level": ["gene"] * len(genes) + ["isoform"] * len(labels),
        "log2_fold_change": change,
        "p_value": np.concatenate([one.p_value for one in found]),
        "q_value": np.concatenate([q_values(one.p_value) for one in found]),
        "log2_fold_change_low": change - margin,
        "log2_fold_change_high": change + margin,
        **{name: [*genes[name], *labels[name]] for name in ("gene_id", "gene_name")},
        **{
            f"tpm_{name}": tpm[:, design.groups == at].mean(1)
            for at, name in enumerate(design.names)
        },
    }
    return table, {
        "tpm_factors": dict(zip(design.samples, (totals / totals.mean()).tolist(), strict=True)),
        "gene_dispersion": found[0].dispersion,
        "isoform_dispersion": found[1].dispersion,
    }


def normalise(genes: Levels, design: Design) -> Floats:
    """The libraries' sizes. Changes that go one way bias a trimmed mean, so it is taken again
    without the genes that seem to have changed."""
    sizes = library_sizes(genes)
    for _ in range(2):
        steady = genes.take(compare_levels(genes, sizes, design).p_value > _SEEMS_CHANGED)
        if len(steady.counts) < FEWEST_GENES or not steady.counts.any(0).all():
            break
        sizes = library_sizes(steady)
    return sizes


def compare_levels(
    levels: Levels, sizes: Floats, design: Design, drift: float | None = None
) -> LevelChanges:
    """Without `drift`, the rows must be the genes that gave the `sizes`."""
    # This ignores the groups, so leaving out the other rows keeps the test valid.
    fewest = max(_FEWEST_FRAGMENTS, _FEWEST_ON_AVERAGE * len(sizes))
    tested: Flags = levels.evidence() >= fewest
    if not tested.any():
        unknown = np.full(len(tested), np.nan)
        return LevelChanges(unknown, unknown, unknown, np.nan, 0)
    levels = levels.take(tested)
    counts, exposure = levels.scaled_counts(), levels.lengths * sizes
    contrasts, covariates = design.contrasts, design.matrix.shape[1] - len(design.names)
    without = design.matrix @ block_diag(null_space(contrasts), np.eye(covariates))
    # With no replicates, the two samples' differences are all there is to measure variation by.
    matrix = design.matrix if design.is_replicated else without
    some = slice(None, None, len(counts) // _MOST_ROWS_TO_LEARN_FROM + 1)
    dispersion = _learn_dispersion(matrix, counts[some], exposure[some])
    full, null = (fit_counts(one, counts, exposure, dispersion) for one in (design.matrix, without))
    if design.is_replicated:
        own = _freedom(matrix, full)
        traits = _traits(counts, levels.inflation, dispersion)
        prior = learn_prior(traits[some], full.deviance[some], own[some])
        variance, freedom = prior.moderate(traits, full.deviance, own)
    else:
        variance, freedom = np.ones(len(counts)), np.full(len(counts), _FREEDOM_OF_A_PAIR)
    contrasts = np.pad(contrasts, [(0, 0), (0, covariates)])
    drift = _drift(full.coefficients @ contrasts.T) if drift is None else drift
    shared = drift + _length_error(levels.lengths, contrasts @ np.linalg.pinv(design.matrix))
    spread = np.einsum("ci,rij,cj->r", contrasts, full.covariance, contrasts) / len(contrasts)
    statistic = np.maximum(null.deviance - full.deviance, 0) / (variance + shared / spread)
    statistic /= len(contrasts)
    p_value = fdtrc(len(contrasts), freedom, statistic)

    change = margin = np.full(len(counts), np.nan)
    if design.contrast:
        added = (
            _PSEUDO_COUNT * exposure / exposure.mean(1, keepdims=True) / levels.inflation[:, None]
        )
        fit = fit_counts(design.matrix, counts + added, exposure, dispersion)
        change = fit.coefficients @ contrasts[0] / np.log(2)
        spread = fit.covariance @ contrasts[0] @ contrasts[0]
        margin = stdtrit(freedom, 1 - TAIL) * np.sqrt(variance * spread + shared) / np.log(2)
    return LevelChanges(
        scatter(change, tested),
        scatter(margin, tested),
        scatter(p_value, tested),
        dispersion,
        drift,
    )


def _drift(log_ratios: Floats) -> float:
    """That of the median of so many genes. It matters only when they are few."""
    spread = median_abs_deviation(log_ratios, scale="normal")
    return float(np.pi / 2 * np.mean(spread**2) / len(log_ratios))


def _length_error(lengths: Floats, contrasts: Floats) -> Floats:
    """The variance of what effective lengths take out of each row's log ratios, as when one group's
    RNA is degraded. Replicates cannot average it away. `contrasts` has weights by sample."""
    ratios = np.log(lengths) @ contrasts.T
    return np.asarray(np.square(_LENGTH_ERROR * (ratios - np.median(ratios, axis=0))).mean(1))


def _learn_dispersion(matrix: Floats, counts: Floats, exposure: Floats) -> float:
    """That with which the median row, of the better half by counts, has the deviance expected."""
    deep = counts.sum(1) >= np.median(counts.sum(1))
    counts, fit = counts[deep], fit_counts(matrix, counts[deep], exposure[deep], _FIRST_DISPERSION)
    expected = chdtri(np.maximum(_freedom(matrix, fit), 1), 0.5)

    def excess(logarithm: float) -> float:
        return float(np.median(deviance(counts, fit.means, np.exp(logarithm)) / expected)) - 1

    low, high = np.log(_DISPERSION_RANGE)
    if excess(low) <= 0 or excess(high) >= 0:
        return _DISPERSION_RANGE[excess(low) > 0]
    return float(np.exp(brentq(excess, low, high, xtol=1e-3)))


def _freedom(matrix: Floats, fit: Fit) -> Floats:
    """Samples that are fitted as 0 say nothing of the variance (Lun and Smyth 2017)."""
    patterns, rows = np.unique(fit.means > _NO_FRAGMENTS, axis=0, return_inverse=True)
    ranks = np.linalg.matrix_rank(matrix * patterns[..., None])
    return np.asarray(patterns.sum(1) - ranks, float)[rows.ravel()]


def _traits(counts: Floats, inflation: Floats, dispersion: float) -> Floats:
    """What a row's variance may follow: its biological part, its rarity, and its ambiguity."""
    mean = counts.mean(1)
    technical = 1 / (1 + dispersion * mean)
    traits = np.column_stack([technical, 1 / (1 + mean), technical * np.log(inflation)])
    return np.column_stack([np.ones(len(mean)), traits - traits.mean(0)])
