"""Gives each gene its variants, while the genotypes are read once from start to end."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from pyiso.commands.qtl.places import Place
from pyiso.errors import InputError
from pyiso.inputs.contigs import match_contigs
from pyiso.inputs.genotypes import Regions, Variants


class Windows:
    """A window reaches `reach` bases beyond each end of its gene."""

    def __init__(self, places: Sequence[Place | None], reach: int) -> None:
        self._by_contig: dict[str, list[tuple[int, int, int]]] = {}
        for gene, place in enumerate(places):
            if place is not None:
                window = (max(place.start - reach, 0), place.end + reach, gene)
                self._by_contig.setdefault(place.contig, []).append(window)

    def regions(self) -> Regions:
        """The windows, merged."""
        regions: dict[str, list[tuple[int, int]]] = {}
        for contig, windows in self._by_contig.items():
            merged = regions[contig] = []
            for start, end, _ in sorted(windows):
                if merged and start <= merged[-1][1]:
                    merged[-1] = (merged[-1][0], max(merged[-1][1], end))
                else:
                    merged.append((start, end))
        return regions

    def fill(self, runs: Iterable[Variants]) -> Iterator[tuple[int, Variants]]:
        """The index and the variants of each gene that has any, as soon as they have been read."""
        names = list(self._by_contig)
        spellings: dict[int, str] = {}
        for contig, on_contig in groupby(runs, key=lambda run: run.contig):
            if (index := match_contigs([contig], names).get(contig)) is None:
                continue
            if spellings.setdefault(index, contig) != contig:
                raise InputError(
                    f"the genotypes are on both {spellings[index]} and {contig}. Spell them alike."
                )
            yield from _slide(self._by_contig[names[index]], on_contig)


def _slide(
    windows: list[tuple[int, int, int]], runs: Iterator[Variants]
) -> Iterator[tuple[int, Variants]]:
    held: deque[Variants] = deque()
    for start, end, gene in sorted(windows):
        while True:
            while held and held[0].positions[-1] < start:
                held.popleft()
            if (held and held[-1].positions[-1] >= end) or (run := next(runs, None)) is None:
                break
            held.append(run)
        if (variants := _cut(held, start, end)) is not None:
            yield gene, variants


def _cut(runs: Iterable[Variants], start: int, end: int) -> Variants | None:
    pieces = [(run, slice(*run.positions.searchsorted([start, end]))) for run in runs]
    labels = [label for run, rows in pieces for label in run.labels[rows]]
    if not labels:
        return None
    return Variants(
        pieces[0][0].contig,
        np.concatenate([run.positions[rows] for run, rows in pieces]),
        labels,
        np.concatenate([run.dosages[rows] for run, rows in pieces]),
    )
