"""Draws fragments by the model of docs/methods.md, with none of the engine's code."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyiso.arrays import Floats, Integers
from pyiso.commands.simulate.library import Library
from pyiso.commands.simulate.molecules import Bytes, Molecules, running_total

_LENGTH_CLASS_EDGES = (1000, 2000, 4000)  # of the relative model, in csrc/model/bias.hpp
_GC_LENGTHS = 8  # how many fragment lengths stand for all in the sum over GC weights
_GC_STEPS = 500
_FRAGMENTS_PER_DRAW = 1 << 18

# Each window of the genome gets a random weight for the fragments that start in it. The engine
# sees these through segments, and through both ends of fragments, which evens out a part of them.
_WINDOW_BASES = 200
_VARIANCE_PER_OVERDISPERSION = 1.8
_DISTINCT_WINDOWS = 1 << 20


@dataclass(frozen=True)
class Fragments:
    """Numbered molecule by molecule. These six bytes for each are all that grows with depth."""

    firsts: Integers
    """The number of each molecule's first, and then the total."""
    starts: NDArray[np.int32]
    """From the molecule's left end."""
    signed_lengths: NDArray[np.int16]
    """Negative where read 1 is the right one, on the reverse strand."""

    def __len__(self) -> int:
        return len(self.starts)


class Fragmenter:
    """`bases` are needed if the library has a GC bias. A `window_seed` fixes the random weights."""

    def __init__(
        self,
        molecules: Molecules,
        library: Library,
        generator: np.random.Generator,
        bases: Bytes | None = None,
        window_seed: int | None = None,
    ) -> None:
        self._molecules, self._library, self._generator = molecules, library, generator
        self._bases = bases if library.bias["gc"] else None
        self._fitting = np.cumsum(library.lengths)  # the probability of each length or less
        self._lengths = np.arange(len(library.lengths), dtype=np.float64)
        self._window_weights = self._gc_weights = np.ones(1)
        if variance := library.overdispersion * _VARIANCE_PER_OVERDISPERSION:
            source = generator if window_seed is None else np.random.default_rng(window_seed)
            self._window_weights = source.gamma(1 / variance, variance, _DISTINCT_WINDOWS) + 1e-9
        if self._bases is not None:
            self._gc_weights = _weights(library.bias["gc_curve"], np.linspace(0, 1, _GC_STEPS + 1))
        self._is_even = not (variance or library.bias["gc"] or library.bias["position_curves"])

    def effective_lengths(self, progress: Callable[[float], None] | None = None) -> Floats:
        """The summed mass of each molecule's fragments."""
        lengths = even_effective_lengths(self._library, self._molecules.lengths)
        for molecule in range(0 if self._is_even else self._molecules.transcripts):
            if lengths[molecule]:
                lengths[molecule] = self._biased_effective_length(molecule)
            if progress and molecule % 1000 == 0:
                progress(molecule / self._molecules.transcripts)
        return lengths

    def draw(self, counts: Integers, progress: Callable[[float], None] | None = None) -> Fragments:
        firsts = running_total(counts)
        starts, lengths = np.empty(firsts[-1], np.int32), np.empty(firsts[-1], np.int16)
        for molecule in np.flatnonzero(counts).tolist():
            is_even = self._is_even or molecule >= self._molecules.transcripts
            draw = self._draw_even if is_even else self._draw_biased
            at, end = firsts[molecule : molecule + 2].tolist()
            while at < end:
                new_starts, new_lengths = draw(molecule, min(end - at, _FRAGMENTS_PER_DRAW))
                new = slice(at, at := at + len(new_starts))
                starts[new], lengths[new] = new_starts, self._orient(molecule, new_lengths)
            if progress and molecule % 100 == 0:
                progress(at / len(starts))
        return Fragments(firsts, starts, lengths)

    def _orient(self, molecule: int, lengths: Integers) -> Integers:
        forward = 0.5 + (self._library.sense_share - 0.5) * self._molecules.signs[molecule]
        return np.where(self._generator.random(len(lengths)) < forward, lengths, -lengths)

    def _draw_even(self, molecule: int, count: int) -> tuple[Integers, Integers]:
        size = self._molecules.lengths[molecule]
        probabilities = self._library.lengths[: size + 1]
        lengths = self._pick(probabilities * (size + 1 - self._lengths[: size + 1]), count)
        return (self._generator.random(count) * (size + 1 - lengths)).astype(np.int64), lengths

    def _draw_biased(self, molecule: int, most: int) -> tuple[Integers, Integers]:
        """GC bias rejects some, so there may be fewer than `most`."""
        size = self._molecules.lengths[molecule]
        count = most if self._bases is None else 2 * most + 8
        fitting = self._fitting_from(size)
        starts = self._pick(self._start_weights(molecule) * fitting, count)
        below = self._generator.random(count) * fitting[starts]
        lengths = np.searchsorted(self._fitting, below, "right")
        if self._bases is not None:
            totals = self._gc_totals(molecule, self._bases)
            weights = self._gc_weight(totals[starts + lengths] - totals[starts], lengths)
            kept = self._generator.random(count) * self._gc_weights.max() < weights
            starts, lengths = starts[kept][:most], lengths[kept][:most]
        return size - starts - lengths if self._molecules.signs[molecule] < 0 else starts, lengths

    def _pick(self, masses: Floats, count: int) -> Integers:
        totals = masses.cumsum()
        places: Floats = self._generator.random(count) * totals[-1]
        return np.searchsorted(totals, places, "right")

    def _biased_effective_length(self, molecule: int) -> float:
        size, weights = self._molecules.lengths[molecule], self._start_weights(molecule)
        plain = float(weights @ self._fitting_from(size))
        if self._bases is None:
            return plain
        totals = self._gc_totals(molecule, self._bases)
        shares = (np.arange(_GC_LENGTHS) + 0.5) / _GC_LENGTHS * self._fitting[: size + 1][-1]
        masses = weighted = 0.0
        for length in np.searchsorted(self._fitting, shares).tolist():
            fitting = weights[: size + 1 - length]
            masses += fitting.sum()
            weighted += float(fitting @ self._gc_weight(totals[length:] - totals[:-length], length))
        return plain * weighted / masses

    def _fitting_from(self, size: int) -> Floats:
        """By start: the probability that a fragment ends within the molecule."""
        return self._fitting.take(np.arange(size, 0, -1), mode="clip")

    def _start_weights(self, molecule: int) -> Floats:
        """By the distance from the 5' end."""
        molecules, bias = self._molecules, self._library.bias
        size, sign = int(molecules.lengths[molecule]), molecules.signs[molecule]
        places, curves = np.arange(size), bias["position_curves"]
        if bias["position"] == "uniform" or not sign:
            weights = np.ones(size)
        elif bias["position"] == "distance":
            weights = _weights(curves[0], places) * _weights(curves[1], size - places)
        else:
            length_class = np.searchsorted(_LENGTH_CLASS_EDGES, size, "right")
            weights, fitting = (
                _weights(curves[length_class], places / size),
                self._fitting_from(size),
            )
            weights *= fitting.sum() / (weights @ fitting)
        if self._library.overdispersion:
            _, positions = molecules.locate(molecules.offsets[molecule] + places)
            windows = positions // _WINDOW_BASES + 100_003 * molecules.contigs[molecule]
            weights *= self._window_weights[windows % _DISTINCT_WINDOWS][:: sign or 1]
        return weights

    def _gc_totals(self, molecule: int, bases: Bytes) -> Integers:
        """How many G and C lie before each place, from the 5' end."""
        start, end = self._molecules.offsets[molecule : molecule + 2]
        own = bases[start:end][:: self._molecules.signs[molecule] or 1]
        return running_total((own == ord("G")) | (own == ord("C")))

    def _gc_weight(self, counts: Integers, lengths: Integers | int) -> Floats:
        return self._gc_weights[(counts * (_GC_STEPS / lengths) + 0.5).astype(np.intp)]


def even_effective_lengths(library: Library, sizes: Integers) -> Floats:
    """The places for a fragment in molecules of these sizes, on average over its lengths."""
    fitting = np.cumsum(library.lengths).take(sizes, mode="clip")
    moments = np.cumsum(library.lengths * np.arange(len(library.lengths))).take(sizes, mode="clip")
    return np.asarray((sizes + 1) * fitting - moments)


def fragment_shares(masses: Floats, transcripts: int, pre_mrna: float) -> Floats:
    """From the molecules' abundances times effective lengths. Some transcript must have a mass."""
    spliced, unspliced = masses[:transcripts], masses[transcripts:]
    if not unspliced.any():
        return np.asarray(masses / masses.sum())
    return np.append(
        spliced * ((1 - pre_mrna) / spliced.sum()), unspliced * (pre_mrna / unspliced.sum())
    )


def _weights(curve: Mapping[str, Sequence[float]], places: Floats | Integers) -> Floats:
    return np.asarray(np.exp(np.interp(places, curve["knots"], curve["values"])))
