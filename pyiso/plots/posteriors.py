"""The samples' whole posteriors, from their likelihoods or their draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pyiso.arrays import Floats, Integers, Singles
from pyiso.errors import InputError, UsageError
from pyiso.jobs.samples import SampleResult
from pyiso.plots.source import Source
from pyiso.plots.subjects import Subject, mean_psi
from pyiso.results.result import EVENTS_FILE, FORMS_FILE, ISOFORMS_FILE, LIKELIHOODS_FILE

FEWEST_DRAWS = 100

_BINS = 2000


@dataclass(frozen=True)
class Posterior:
    """The probabilities of equal bins between `low` and 1."""

    masses: Floats
    low: float = 0
    draws: int = 0  # the fewest on which it rests; 0 if it is exact

    @property
    def edges(self) -> Floats:
        return np.linspace(self.low, 1, len(self.masses) + 1)

    @property
    def centres(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def mean(self) -> float:
        return float(self.masses @ self.centres)

    def quantiles(self, *levels: float) -> Floats:
        return np.interp(levels, np.r_[0, np.cumsum(self.masses)], self.edges)

    def density(self) -> Floats:
        """At `centres`. Draws are smoothed by Silverman's rule, with mirrors at the bounds."""
        from scipy.ndimage import gaussian_filter1d

        width = (1 - self.low) / len(self.masses)
        if not self.draws:
            return self.masses / width
        sd = np.sqrt(self.masses @ (self.centres - self.mean) ** 2)
        spread = min(sd, np.diff(self.quantiles(0.25, 0.75))[0] / 1.34)
        bins = max(0.9 * spread * self.draws**-0.2 / width, 1)
        return np.asarray(gaussian_filter1d(self.masses, bins, mode="reflect") / width)


def difference(first: Sequence[Posterior], second: Sequence[Posterior]) -> Posterior:
    """Of the second samples' mean psi minus the first's."""
    masses = np.convolve(_of_mean(second), _of_mean(first)[::-1])
    # A difference of two centres is an edge, so its mass goes to the bins on both sides.
    draws = min((one.draws for one in (*first, *second) if one.draws), default=0)
    return Posterior(np.convolve(masses, [0.5, 0.5]), -1, draws)


def _of_mean(posteriors: Sequence[Posterior]) -> Floats:
    from scipy.signal import fftconvolve

    count = len(posteriors)
    sums = np.maximum(reduce(fftconvolve, [one.masses for one in posteriors]), 0)
    means = (np.arange(len(sums)) / count + 0.5).astype(np.intp)
    return np.bincount(means, sums, _BINS).astype(np.float64)


def choose_rows(source: Source, subject: Subject, names: Sequence[str], count: int) -> list[int]:
    """The rows that are named, and then others up to `count`.

    Those are an event's first, and the isoforms that differ most between the tracks or, with one
    track, are the most abundant.
    """
    if unknown := [name for name in names if name not in subject.rows]:
        raise UsageError(
            f"{unknown[0]} is not of {subject.title}. Choose from {', '.join(subject.rows)}."
        )
    if len(subject.rows) < count:
        raise InputError(f"{subject.title} has only one isoform, so it has no joint posterior.")
    order = np.arange(len(subject.rows))
    if not subject.is_event:
        means = np.stack([mean_psi(subject.psi[:, one.members]) for one in source.tracks], 1)
        highest, lowest = (np.nan_to_num(f.reduce(means, 1)) for f in (np.fmax, np.fmin))
        order = np.lexsort((-highest, np.round(lowest - highest, 3)))
    return list(dict.fromkeys([*map(subject.rows.index, names), *order.tolist()]))[:count]


def read_posteriors(source: Source, subject: Subject, row: int) -> list[Posterior | None]:
    """Of that row's psi, by sample. None where a sample has no estimate."""
    return [
        _read_posterior(sample, subject, row) if np.isfinite(subject.psi[row, at]) else None
        for at, sample in enumerate(source.samples)
    ]


def _read_posterior(sample: SampleResult, subject: Subject, row: int) -> Posterior:
    two_forms = subject.is_event and len(subject.rows) == 2
    if two_forms and sample.has(LIKELIHOODS_FILE):
        masses = _from_likelihood(sample, subject.id)
        return Posterior(masses[::-1] if row else masses)
    if two_forms:
        psi = _draws(sample, _rows_of(sample, EVENTS_FILE, "event_id", subject.id))[:, 0]
        psi = 1 - psi if row else psi
    elif subject.is_event:
        before = len(sample.table(EVENTS_FILE, ["event_id"]))
        psi = _draws(sample, before + _rows_of(sample, FORMS_FILE, "event_id", subject.id))[:, row]
    else:
        tpm = read_tpm_draws(sample, subject)
        tpm = tpm[tpm.sum(1) > 0]
        psi = tpm[:, row] / tpm.sum(1)
    return Posterior(np.histogram(psi, _BINS, (0, 1))[0] / len(psi), draws=len(psi))


def _from_likelihood(sample: SampleResult, event: str) -> Floats:
    """Under the uniform prior."""
    table = sample.table(LIKELIHOODS_FILE, ["event_id", "count", "first", "second"])
    count, first, second = table[table["event_id"] == event].iloc[:, 1:].to_numpy(np.float64).T
    psi = (np.arange(_BINS)[:, None] + 0.5) / _BINS
    logs = np.log(psi * first + (1 - psi) * second) @ count
    masses = np.exp(logs - logs.max())
    return np.asarray(masses / masses.sum())


def read_tpm_draws(sample: SampleResult, subject: Subject) -> Floats:
    """By draw, and then by the gene's isoform."""
    table = sample.table(ISOFORMS_FILE, ["gene_id", "effective_length"])
    lengths = table["effective_length"].to_numpy(np.float64)
    weights = np.divide(1, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
    rows = np.flatnonzero(table["gene_id"] == subject.id)
    counts = _all_draws(sample)
    totals = np.maximum(counts @ weights.astype(np.float32), np.finfo(np.float32).tiny)
    return np.asarray(1e6 * counts[:, rows] * weights[rows] / totals[:, None], np.float64)


def _rows_of(sample: SampleResult, file: str, column: str, value: str) -> Integers:
    return np.flatnonzero(sample.table(file, [column])[column] == value)


def _draws(sample: SampleResult, columns: Integers) -> Floats:
    return _all_draws(sample)[:, columns].astype(np.float64)


def _all_draws(sample: SampleResult) -> Singles:
    draws = sample.draws()
    if draws is None or len(draws) < FEWEST_DRAWS:
        raise InputError(
            f"sample {sample.name}: this figure needs at least {FEWEST_DRAWS} posterior draws, and "
            f"the result has {'none' if draws is None else len(draws)}. Run pyiso "
            f"{sample.run['command']} again with --draws 1000 --force."
        )
    return draws
