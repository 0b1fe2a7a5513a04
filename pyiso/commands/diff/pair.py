"""One sample against one: the posterior of delta psi, and the Savage-Dickey Bayes factor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pyiso.arrays import Flags, Floats, Integers
from pyiso.commands.diff.design import Design
from pyiso.commands.diff.posteriors import Kernels, Posteriors, difference_interval
from pyiso.commands.diff.shares import Findings, Shares

MOST_BAYES_FACTOR = 1e12  # as in MISO
_ROWS_PER_BATCH = 512


@dataclass(frozen=True)
class Likelihoods:
    """One sample's exact likelihoods: terms of Kernels, sorted by the `row` of the Shares."""

    row: Integers
    count: Floats
    first: Floats
    second: Floats

    def terms(self, rows: int) -> Integers:
        return np.bincount(self.row, minlength=rows)

    def kernels(self, rows: Integers) -> Kernels:
        start, end = np.searchsorted(self.row, [rows, rows + 1])
        terms = start + np.arange((end - start).max())[:, None]
        is_padding, terms = terms >= end, np.minimum(terms, end - 1)
        return Kernels(
            np.where(is_padding, 0, self.count[terms]), self.first[terms], self.second[terms]
        )


def compare_pair(shares: Shares, design: Design, exact: Sequence[Likelihoods] = ()) -> Findings:
    """`exact` is empty, or has both samples' likelihoods, which may leave out any row."""
    assert design.contrast is not None
    count = len(shares.psi)
    known = ~np.isnan(shares.psi + shares.sd).any(1) & (shares.choices > 1)
    terms = np.array([each.terms(count) for each in exact] or [np.zeros(count, np.intp)])
    is_exact = known & terms.all(0)
    choices = _parts_of_the_prior(shares)
    successes, failures = _matched_counts(shares, choices)

    low, high, log_density = np.full((3, count), np.nan)
    sources: list[tuple[Flags, Callable[[int, Integers], Kernels]]] = [
        (is_exact, lambda sample, rows: exact[sample].kernels(rows)),
        (
            known & ~is_exact,
            lambda sample, rows: Kernels.beta(successes[rows, sample], failures[rows, sample]),
        ),
    ]
    for chosen, kernels in sources:
        # Rows with as many terms go together, which wastes the least on padding.
        order = np.flatnonzero(chosen)[np.argsort(terms.sum(0)[chosen], kind="stable")]
        for start in range(0, len(order), _ROWS_PER_BATCH):
            rows = order[start : start + _ROWS_PER_BATCH]
            first, second = (kernels(sample, rows) for sample in design.contrast)
            low[rows], high[rows], log_density[rows] = _difference(first, second)

    log_factor = np.log((choices - 1) ** 2 / (2 * choices - 3)) - log_density
    factor = np.minimum(np.exp(np.minimum(log_factor, 100)), MOST_BAYES_FACTOR)
    delta = design.difference(shares.psi)
    return Findings(
        shares.psi,
        delta,
        (np.minimum(low, delta), np.maximum(high, delta)),
        bayes_factor=factor,
        learned={"exact": int(is_exact.sum()), "approximate": int((known & ~is_exact).sum())},
    )


def _difference(first: Kernels, second: Kernels) -> tuple[Floats, Floats, Floats]:
    """The interval of second minus first, and the log of that difference's density at 0."""
    one, other, both = Posteriors(first), Posteriors(second), Posteriors(first.times(second))
    log_density = both.log_integral - one.log_integral - other.log_integral
    return *difference_interval(one, other), log_density


def _parts_of_the_prior(shares: Shares) -> Floats:
    """The K of each row's uniform prior.

    An estimate of exactly 0 comes from the sparse prior, under which a difference has no density
    at 0. Each isoform of such a gene is then one of two parts: itself, and the rest.
    """
    is_sparse = np.bincount(shares.family, (shares.psi == 0).any(1))[shares.family] > 0
    return np.where(is_sparse, 2.0, np.maximum(shares.choices, 2))


def _matched_counts(shares: Shares, choices: Floats) -> tuple[Floats, Floats]:
    """The exponents of the Beta density that has each estimate's mean and variance.

    They are kept from being negative, as no uniform prior would leave them so: the density of a
    difference at 0 would be infinite.
    """
    # A rare, long isoform's share of molecules is known better than the reads alone suggest.
    concentration = shares.effective_reads(most=2 * shares.reads + choices[:, None] + 1) - 1
    successes = np.maximum(shares.psi * concentration - 1, 0)
    return successes, np.maximum((1 - shares.psi) * concentration - 1, 0)
