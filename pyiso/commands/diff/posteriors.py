"""Many one-dimensional posteriors of psi at once: their integrals, and their differences."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from pyiso.arrays import Floats
from pyiso.commands.diff.shares import TAIL

# Integrals run over the logit of psi, where the densities are smooth and have no bounds.
_WIDEST_LOGIT = 30.0
_SEARCH_POINTS, _SEARCH_ROUNDS = 17, 4
_NEGLIGIBLE = 16  # a log density this far below the peak
_POINTS = 129
_BINS = 128


@dataclass(frozen=True)
class Kernels:
    """Densities in proportion to the product of (psi first + (1 - psi) second) ^ count.

    The arrays are shaped (terms, posteriors). A term of count 0 is padding.
    """

    count: Floats
    first: Floats
    second: Floats

    @staticmethod
    def beta(successes: Floats, failures: Floats) -> Kernels:
        first = np.broadcast_to([[1.0], [0.0]], (2, len(successes)))
        return Kernels(np.stack([successes, failures]), first, first[::-1])

    def times(self, other: Kernels) -> Kernels:
        pairs = (self.count, other.count), (self.first, other.first), (self.second, other.second)
        return Kernels(*map(np.concatenate, pairs))

    def log_density(self, logits: Floats) -> Floats:
        """Of the logit, at points shaped (posteriors, points)."""
        odds = np.exp(logits)
        total: Floats = logits - (self.count.sum(0)[:, None] + 2) * np.log1p(odds)
        for count, first, second in zip(self.count, self.first, self.second, strict=True):
            total += count[:, None] * np.log(odds * first[:, None] + second[:, None])
        return total


class Posteriors:
    """Kernels, each on an even grid over the logits where it has any mass."""

    def __init__(self, kernels: Kernels) -> None:
        self._logits = np.linspace(*_support(kernels), _POINTS, axis=1)
        log_density = kernels.log_density(self._logits)
        peak = log_density.max(1)
        self._density = np.exp(log_density - peak[:, None])
        step = self._logits[:, 1] - self._logits[:, 0]
        self.log_integral: Floats = peak + np.log(self._density.sum(1) * step)
        self.mean = (expit(self._logits) * self._density).sum(1) / self._density.sum(1)
        self.low, self.high = expit(self._logits[:, [0, -1]]).T

    def masses(self, width: Floats) -> Floats:
        """The probabilities of equal bins of psi that cover `width` from `low`."""
        edges = np.linspace(self.low, self.low + width, _BINS + 1, axis=1)
        edges = np.minimum(edges, self.high[:, None])
        start, end = self._logits[:, :1], self._logits[:, -1:]
        places = (np.log(edges / (1 - edges)) - start) / (end - start) * (_POINTS - 1)
        cells = np.clip(places.astype(np.intp), 0, _POINTS - 2)
        within = np.clip(places - cells, 0, 1)
        before = np.cumsum(self._density, axis=1) - self._density / 2
        left, right = (np.take_along_axis(self._density, cells + side, 1) for side in (0, 1))
        below = np.take_along_axis(before, cells, 1) + within * (left + within * (right - left) / 2)
        masses: Floats = np.diff(below) / (below[:, -1:] - below[:, :1])
        return masses


def _support(kernels: Kernels) -> tuple[Floats, Floats]:
    """The logits between which each density is not negligible, by ever finer searches."""
    rows = np.arange(kernels.count.shape[1])
    low, high = np.full(len(rows), -_WIDEST_LOGIT), np.full(len(rows), _WIDEST_LOGIT)
    for _ in range(_SEARCH_ROUNDS):
        logits = np.linspace(low, high, _SEARCH_POINTS, axis=1)
        log_density = kernels.log_density(logits)
        inside = log_density > log_density.max(1, keepdims=True) - _NEGLIGIBLE
        low = logits[rows, np.maximum(inside.argmax(1) - 1, 0)]
        high = logits[rows, -np.maximum(inside[:, ::-1].argmax(1), 1)]
    return low, high


def difference_interval(first: Posteriors, second: Posteriors) -> tuple[Floats, Floats]:
    """The equal-tailed interval of the second's psi minus the first's, by convolution."""
    width = np.maximum(first.high - first.low, second.high - second.low)
    spectrum = np.fft.rfft(second.masses(width), 2 * _BINS)
    spectrum *= np.fft.rfft(first.masses(width)[:, ::-1], 2 * _BINS)
    masses = np.fft.irfft(spectrum)
    below, rows = np.cumsum(masses, axis=1), np.arange(len(width))
    # Matching the means puts right a posterior that is narrower than one bin.
    middle = (masses * np.arange(2 * _BINS)).sum(1)

    def quantile(level: float) -> Floats:
        bins = (below < level).sum(1)
        place = bins + 0.5 - (below[rows, bins] - level) / masses[rows, bins]
        value: Floats = second.mean - first.mean + (place - middle) * width / _BINS
        return np.clip(value, -1, 1)

    return quantile(TAIL), quantile(1 - TAIL)
