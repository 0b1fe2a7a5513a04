"""How the proteins of two RNAs differ."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyiso.arrays import Integers
from pyiso.commands.consequences.frames import Frame
from pyiso.commands.consequences.rna import Rna, covers
from pyiso.results.event_ids import Interval


@dataclass(frozen=True)
class Product:
    rna: Rna
    frame: Frame

    @cached_property
    def blocks(self) -> list[Interval]:
        """The positions that are translated, from the first whole codon to the stop codon."""
        (start, end), *others = self.frame.pieces
        return self.rna.blocks([(start + self.frame.phase, end), *others])

    @property
    def start(self) -> int:
        return self.blocks[0][0]

    @property
    def end(self) -> int:
        return self.blocks[-1][1]

    @cached_property
    def runs(self) -> list[tuple[int, int, int]]:
        """The blocks, each with the remainder by 3 of the positions at which its codons start."""
        runs, done = [], 0
        for start, end in self.blocks:
            runs.append((start, end, (start - done) % 3))
            done += end - start
        return runs

    def residues(self) -> Integers:
        """A number for each, which tells its amino acid and its codon's middle base."""
        bases = np.concatenate([np.arange(*block) for block in self.blocks])
        protein = np.frombuffer(self.frame.protein, np.uint8)
        return np.asarray(256 * bases[1::3][: len(protein)] + protein, np.int64)


def effects(one: Product, other: Product) -> list[str]:
    """From 5' to 3'. Empty if all that differs may be due to a frame's being incomplete."""
    if one.blocks == other.blocks:
        return [] if _open_end_differs(one, other) else ["utr"]
    overlaps = [
        (max(start, first), min(end, last), phase == other_phase)
        for start, end, phase in one.runs
        for first, last, other_phase in other.runs
        if first < end and start < last
    ]
    shared = [(start, end) for start, end, in_frame in overlaps if in_frame]
    if not shared:
        return ["unrelated"] if one.frame.is_complete and other.frame.is_complete else []
    found = []
    first, last = shared[0][0], shared[-1][1]
    if one.start != other.start and one.frame.has_start and other.frame.has_start:
        found.append("alternative_start")
    if any(not in_frame and start > first for start, _, in_frame in overlaps):
        return [*found, "frameshift"]
    if _between(one.blocks, first, last) != _between(other.blocks, first, last):
        found.append("in_frame")
    if one.end != other.end:
        if _stops_early(one, other) or _stops_early(other, one):
            found.append("stop_codon")
        elif one.frame.has_stop and other.frame.has_stop:
            found.append("alternative_end")
    return found


def _open_end_differs(one: Product, other: Product) -> bool:
    """Whether the RNAs differ on a side where the protein may go on."""
    ours, theirs, far = one.rna.exons, other.rna.exons, 1 << 62
    sides = [(-far, one.start)] * (not (one.frame.has_start and other.frame.has_start))
    sides += [(one.end, far)] * (not (one.frame.has_stop and other.frame.has_stop))
    return any(_between(ours, *side) != _between(theirs, *side) for side in sides)


def _between(blocks: list[Interval], first: int, last: int) -> list[Interval]:
    return [(max(a, first), min(b, last)) for a, b in blocks if first < b and a < last]


def _stops_early(one: Product, other: Product) -> bool:
    """Whether `one` stops before bases of its own that `other` translates."""
    return one.frame.has_stop and any(
        covers(one.rna.exons, start) or covers(one.rna.exons, end - 1)
        for start, end in _between(other.blocks, one.end, other.end)
    )


_WORDS = {
    "utr": "the same protein",
    "5_prime_utr": "in the 5' UTR",
    "3_prime_utr": "in the 3' UTR",
    "unrelated": "unrelated reading frames",
    "alternative_start": "another start codon",
    "in_frame": "keeps the frame",
    "frameshift": "shifts the frame",
    "alternative_end": "another C terminus",
}


def describe(found: list[str], products: dict[str, Product | None]) -> str:
    """In words. `products` has the two by their names."""
    known = {name: product for name, product in products.items() if product}
    words = [
        _WORDS.get(effect) or f"{min(known, key=lambda name: known[name].end)} brings a stop codon"
        for effect in found
    ]
    if known and len(known) < len(products):
        words += [f"no reading frame is known for {name}" for name in products if name not in known]
    if decayed := [name for name, product in known.items() if product.frame.nmd == "yes"]:
        words.append(f"decay of {' and '.join(decayed)}")
    return "; ".join(words) or "NA"
