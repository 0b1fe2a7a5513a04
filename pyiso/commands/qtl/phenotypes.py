"""What is tested of a gene: its isoforms' shares or its level, as normal scores."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pyiso.arrays import Flags, Floats, Integers, Singles

FEWEST_FREE_SAMPLES = 10
"""How many more samples than columns of covariates a test needs."""

_LEAST_SHARE = 0.01  # a smaller estimate says more about the gene's depth than about its splicing
_FEWEST_WITH_ISOFORM = 0.1  # of the samples, as in BIISQ


@dataclass(frozen=True)
class Phenotypes:
    samples: Flags
    """Those that enter the test."""
    isoforms: Integers
    """The rows of the gene's values that vary."""
    scores: Floats
    """For these rows and samples, the normal quantile of each value's rank."""

    def in_all_samples(self) -> Floats:
        scores = np.zeros((len(self.isoforms), len(self.samples)))
        scores[:, self.samples] = self.scores
        return scores


Maker: TypeAlias = Callable[[Singles, int], Phenotypes | str]
"""From a gene's values and the number of covariates: its phenotypes, or why it has none."""


def ratio_phenotypes(psi: Singles, covariates: int) -> Phenotypes | str:
    if len(psi) == 1:
        return "one_isoform"
    shares = np.clip(psi, _LEAST_SHARE, 1 - _LEAST_SHARE).round(6)
    return _ranked(shares, covariates, "constant_usage")


def level_phenotypes(level: Singles, covariates: int) -> Phenotypes | str:
    return _ranked(level, covariates, "constant_level")


def _ranked(values: Singles, covariates: int, if_constant: str) -> Phenotypes | str:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    samples = ~np.isnan(values.sum(0))
    count, values = np.count_nonzero(samples), values[:, samples]
    if count < covariates + FEWEST_FREE_SAMPLES:
        return "few_samples"
    typical = np.median(values, axis=1, keepdims=True)
    varying = np.flatnonzero((values != typical).mean(1) >= _FEWEST_WITH_ISOFORM)
    if not len(varying):
        return if_constant
    return Phenotypes(samples, varying, ndtri((rankdata(values[varying], axis=1) - 0.5) / count))
