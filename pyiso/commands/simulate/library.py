"""The library to be made: from options, from a pilot, or else by default."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyiso.arrays import Floats
from pyiso.commands.simulate import LAYOUTS, STRANDEDNESS
from pyiso.commands.simulate.pilot import Pilot
from pyiso.errors import UsageError
from pyiso.sample.settings import LONGEST_FRAGMENT, SEEDS, CheckedSettings, option

SHORTEST_FRAGMENT = 20  # aligners place nothing shorter
_LONGEST_READ = 1000
_MOST_FRAGMENTS = 2_000_000_000
_SENSE_SHARES = {"unstranded": 0.5, "forward": 1.0, "reverse": 0.0}
_EVEN = {"position": "uniform", "position_curves": [], "gc": False, "gc_curve": None}
# Of the mean. A distribution that is cut off further than this is not what was asked for.
_MOST_SHIFT = 0.05


@dataclass(frozen=True)
class LibraryOptions(CheckedSettings):
    """None leaves the choice to the pilot or the default."""

    fragments: int | None = option(None, number=(int, 1, _MOST_FRAGMENTS))
    layout: str | None = option(None, choices=(None, *LAYOUTS))
    read_length: int | None = option(None, number=(int, SHORTEST_FRAGMENT, _LONGEST_READ))
    fragment_mean: float | None = option(None, number=(float, SHORTEST_FRAGMENT, LONGEST_FRAGMENT))
    fragment_sd: float | None = option(None, number=(float, 1, LONGEST_FRAGMENT))
    strandedness: str | None = option(None, choices=(None, *STRANDEDNESS))
    pre_mrna: float | None = option(None, number=(float, 0, 0.9))
    bias: bool = True
    seed: int = option(0, number=SEEDS)

    def __post_init__(self) -> None:
        if isinstance(self.fragments, float) and self.fragments.is_integer():  # such as 3e7
            object.__setattr__(self, "fragments", int(self.fragments))
        super().__post_init__()


def gamma_lengths(mean: float, sd: float) -> Floats:
    """The shape that `quant` gives to a mean and an SD."""
    lengths = np.arange(SHORTEST_FRAGMENT, LONGEST_FRAGMENT + 1)
    logs = ((mean / sd) ** 2 - 1) * np.log(lengths) - mean / sd**2 * lengths
    weights = np.exp(logs - logs.max())
    if abs(np.average(lengths, weights=weights) / mean - 1) > _MOST_SHIFT:
        raise UsageError(
            f"fragments of {mean:g} ± {sd:g} bases would often lie outside {SHORTEST_FRAGMENT} to "
            f"{LONGEST_FRAGMENT}. Choose another fragment_mean, or a lower fragment_sd."
        )
    return _as_lengths(np.append(np.zeros(SHORTEST_FRAGMENT), weights))


def _as_lengths(weights: Floats) -> Floats:
    kept = (np.arange(len(weights)) >= SHORTEST_FRAGMENT) & (weights > 1e-9 * weights.max())
    weights = np.trim_zeros(weights * kept, "b")
    return np.asarray(weights / weights.sum())


@dataclass(frozen=True)
class Library:
    fragments: int = 1_000_000
    layout: str = "paired"
    read_length: int = 100
    lengths: Floats = field(default_factory=lambda: gamma_lengths(250, 50))
    """The probability of each fragment length from 0, before a molecule's end cuts it off."""
    strandedness: str = "reverse"
    sense_share: float = 0.0
    """The probability that read 1 has its transcript's sense."""
    pre_mrna: float = 0.0
    """As a share of the fragments."""
    bias: Mapping[str, Any] = field(default_factory=lambda: _EVEN)
    """As in run.json."""
    overdispersion: float = 0.0

    @staticmethod
    def choose(options: LibraryOptions, pilot: Pilot | None) -> Library:
        library = _learned_from(pilot) if pilot else Library()
        names = ("fragments", "layout", "read_length", "strandedness", "pre_mrna")
        changes = {name: value for name in names if (value := getattr(options, name)) is not None}
        if options.strandedness:
            changes["sense_share"] = _SENSE_SHARES[options.strandedness]
        if options.fragment_mean or options.fragment_sd:
            mean = options.fragment_mean or library.fragment_mean
            sd = options.fragment_sd or max(library.fragment_sd * mean / library.fragment_mean, 1)
            changes["lengths"] = gamma_lengths(mean, sd)
        return replace(library if options.bias else library.without_bias(), **changes)

    @property
    def paired(self) -> bool:
        return self.layout == "paired"

    @property
    def fragment_mean(self) -> float:
        return float(self.lengths @ np.arange(len(self.lengths)))

    @property
    def fragment_sd(self) -> float:
        deviations = np.arange(len(self.lengths)) - self.fragment_mean
        return float(np.sqrt(self.lengths @ deviations**2))

    def without_bias(self) -> Library:
        return replace(self, bias=_EVEN, overdispersion=0.0)

    def without_gc(self) -> Library:
        return replace(self, bias={**self.bias, "gc": False, "gc_curve": None})

    def describe(self) -> dict[str, Any]:
        """With the keys that `quant` uses for a library."""
        return {
            "layout": self.layout,
            "strandedness": self.strandedness,
            "sense_share": self.sense_share,
            "read_length": self.read_length,
            "fragment_length": {
                "mean": self.fragment_mean,
                "sd": self.fragment_sd,
                "source": "simulated",
                "probabilities": [float(f"{share:.4g}") for share in self.lengths],
            },
            "bias": dict(self.bias),
            "lumpiness": self.overdispersion,
        }


def _learned_from(pilot: Pilot) -> Library:
    library = pilot.run["library"]
    sense_share, seen = _SENSE_SHARES[library["strandedness"]], library["sense_share"]
    if sense_share != 0.5 and seen is not None and abs(seen - sense_share) < 0.5:
        sense_share = seen  # which keeps the leak to the other strand
    return Library(
        fragments=pilot.modelled_fragments,
        layout="single" if library["layout"] == "single" else "paired",
        read_length=round(library["read_length"]),
        lengths=_as_lengths(np.array(library["fragment_length"]["probabilities"], np.float64)),
        strandedness=library["strandedness"],
        sense_share=sense_share,
        pre_mrna=pilot.run["fragments"]["fates"]["pre_mrna"] / pilot.modelled_fragments,
        bias={key: library["bias"][key] for key in _EVEN},
        overdispersion=pilot.run["model"]["lumpiness"] or 0.0,
    )
