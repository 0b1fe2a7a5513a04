"""The quality of samples' RNA and libraries, and whether it differs between their groups."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import stdtr

from pyiso.arrays import Floats
from pyiso.jobs.samples import SampleResult
from pyiso.labels import layout_of

# Decay is read off the coverage of a transcript of this length, away from both of its ends.
_LENGTH, _LENGTH_CLASS = 2800, 2
_FROM_THE_TAIL = np.linspace(600, 2400, 10)
_LEAST_PRE_MRNA = 0.01  # differences between lesser proportions are of no consequence
_CHANCE = 0.05


def counted_fragments(sample: SampleResult) -> int:
    """Those that the estimates rest on."""
    fates = sample.run["fragments"]["fates"]
    return int(fates.get("assigned", fates.get("in_events", 0)))


def library_kind(sample: SampleResult) -> str:
    library = sample.run["library"]
    return f"{layout_of(library)}, {library['strandedness']}"


def decay(sample: SampleResult) -> float:
    """How far log coverage falls in 1,000 bases from the 3' end. NaN if no bias was learned."""
    bias = sample.run.get("library", {}).get("bias")
    if not bias or bias["too_few"] or not bias["isoforms"]:
        return np.nan
    if bias["position"] == "uniform":
        return 0.0
    curves: list[Mapping[str, Any]] = bias["position_curves"]
    curve, places = curves[1], _FROM_THE_TAIL
    if bias["position"] == "relative":
        curve, places = curves[_LENGTH_CLASS], 1 - _FROM_THE_TAIL / _LENGTH
    coverage = np.interp(places, curve["knots"], curve["values"])
    return -float(np.polyfit(_FROM_THE_TAIL / 1000, coverage, 1)[0])


def log_pre_mrna(sample: SampleResult) -> float:
    """Of its fragments for each mature one. NaN if the model has no pre-mRNA."""
    fates = sample.run.get("fragments", {}).get("fates", {})
    if not fates.get("assigned") or "pre_mrna" not in fates:
        return np.nan
    return float(np.log(max(fates["pre_mrna"] / fates["assigned"], _LEAST_PRE_MRNA)))


@dataclass(frozen=True)
class _Measure:
    name: str
    of: Callable[[SampleResult], float]
    least: float
    """The difference between two groups' means that is worth a warning."""
    show: Callable[[float], str]
    meaning: str
    advice: str

    def known(self, samples: Sequence[SampleResult]) -> Floats:
        return np.array([value for value in map(self.of, samples) if not np.isnan(value)])


# These limits are choices. docs/splicing.md lists them.
_MEASURES = (
    _Measure(
        "3' decay",
        decay,
        0.1,
        lambda rate: f"{1 - np.exp(-rate):.0%}",
        "of coverage is lost in each 1,000 bases from the 3' end",
        "Check the RNA's integrity, and confirm changes of first exons, last exons and UTRs, and "
        "between isoforms of unlike length.",
    ),
    _Measure(
        "Pre-mRNA",
        log_pre_mrna,
        np.log(1.25),
        lambda log_odds: f"{1 / (1 + np.exp(-log_odds)):.0%}",
        "of the genes' fragments are unspliced",
        "Check how the RNA was extracted, and confirm changes of retained introns. If the "
        "treatment itself impairs splicing, this is expected.",
    ),
    _Measure(
        "Depth",
        lambda sample: float(np.log(counted_fragments(sample) + 1)),
        np.log(2),
        lambda logarithm: f"{np.exp(logarithm) - 1:,.0f}",
        "fragments are usable in a typical sample",
        "The shallower group limits the power, and its rare isoforms are more often estimated as "
        "absent. Check that no lanes are missing.",
    ),
)


def confounded_quality(groups: Mapping[str, Sequence[SampleResult]]) -> Iterator[tuple[str, str]]:
    """Each way in which quality follows the groups: what differs, and what to do about it."""
    if len(groups) < 2 or not all("library" in one.run for each in groups.values() for one in each):
        return
    for measure in _MEASURES:
        values = {name: known for name in groups if len(known := measure.known(groups[name]))}
        if pair := _widest_difference(values, measure.least):
            means = " and ".join(f"{measure.show(values[name].mean())} in {name}" for name in pair)
            problem = f"{measure.name} differs between the groups: {means} {measure.meaning}."
            yield problem, measure.advice
    kinds = {name: Counter(map(library_kind, each)) for name, each in groups.items()}
    for pair in combinations(kinds, 2):
        if _overlap(*(kinds[name] for name in pair)) <= 0.5:
            listed = "; ".join(
                f"{name} has " + " and ".join(f"{n} {kind}" for kind, n in kinds[name].items())
                for name in pair
            )
            yield (
                f"The library type differs between the groups: {listed}.",
                "That can pass for a change of splicing. If each group has some of each type, give "
                "the type to pyiso diff in --covariates. Otherwise confirm the findings.",
            )
            return


def _overlap(one: Counter[str], other: Counter[str]) -> float:
    return sum(min(one[kind] / one.total(), other[kind] / other.total()) for kind in one)


def _widest_difference(values: Mapping[str, Floats], least: float) -> tuple[str, str] | None:
    """The groups whose means differ most, of those that differ by `least` and beyond chance."""
    freedom = sum(len(each) - 1 for each in values.values())
    squares = sum(len(each) * each.var() for each in values.values())
    pairs, gaps = list(combinations(values, 2)), {}
    for one, other in pairs:
        gap = abs(values[one].mean() - values[other].mean())
        error = np.sqrt(squares / max(freedom, 1) * (1 / len(values[one]) + 1 / len(values[other])))
        if gap >= least and (not error or 2 * len(pairs) * stdtr(freedom, -gap / error) < _CHANCE):
            gaps[one, other] = gap
    return max(gaps, key=gaps.__getitem__, default=None)
