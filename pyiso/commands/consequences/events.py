"""What each event does: its two forms are grafted on one isoform, and their proteins compared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pyiso.commands.consequences.changes import Product, describe, effects
from pyiso.commands.consequences.rna import Rna, covers, oriented
from pyiso.commands.consequences.tables import product_cells
from pyiso.commands.consequences.transcriptome import Transcriptome
from pyiso.results.event_ids import Interval
from pyiso.sample.journal import Journal

FORMS = ("inclusion", "exclusion")


class Event(NamedTuple):
    type: str
    gene_id: str
    contig: int
    """-1 if the annotation lacks it."""
    strand: str
    forms: list[list[Interval]]
    """Coordinates."""


class _Anchors(NamedTuple):
    """The positions at which the forms part and meet again. None at an end of the RNA."""

    first: int | None
    last: int | None

    def lie_in(self, exons: Sequence[Interval]) -> bool:
        return all(covers(exons, position) for position in self if position is not None)


def judge_events(
    transcriptome: Transcriptome, events: Sequence[Event], journal: Journal
) -> Iterator[dict[str, Any]]:
    """A row for each."""
    hosts = _Hosts(transcriptome)
    for done, event in enumerate(events):
        if not done % 1000:
            journal.advance(done / len(events))
        row: dict[str, Any] = {"transcript_id": "NA", "frame_source": "NA", "effect": "NA"}
        products: dict[str, Product | None] = dict.fromkeys(FORMS)
        found: list[str] = []
        if chosen := hosts.choose(event):
            index, anchors, forms = chosen
            host, gene = hosts.product(index), transcriptome.isoforms.gene_ids[index]
            for name, form in zip(FORMS, forms, strict=True):
                exons = _graft(host.rna.exons, form, anchors)
                products[name] = _translate(transcriptome, host, exons, gene)
            one, other = products.values()
            found = effects(one, other) if one and other else []
            if one and found == ["utr"]:
                first, last = anchors
                is_before = first is None or (last is not None and first < one.start)
                found = ["5_prime_utr" if is_before else "3_prime_utr"]
            row["transcript_id"] = transcriptome.isoforms.ids[index]
            row["frame_source"], row["effect"] = host.frame.source, ",".join(found) or "NA"
        row["description"] = describe(found, products)
        for name, product in products.items():
            row |= product_cells(product, f"{name}_")
        yield row


class _Hosts:
    """The isoforms that have a reading frame."""

    def __init__(self, transcriptome: Transcriptome) -> None:
        self._transcriptome, self._isoforms = transcriptome, transcriptome.isoforms
        self.product = lru_cache(1024)(self._product)
        rows = defaultdict(list)
        for index, frame in enumerate(self._isoforms.frames):
            if frame:
                rna = transcriptome.rna(index)
                rows[rna.contig].append((index, rna.exons[0][0], rna.exons[-1][1]))
        self._spans = {contig: np.array(spans).T.copy() for contig, spans in rows.items()}

    def _product(self, index: int) -> Product:
        product = self._transcriptome.product(index)
        assert product
        return product

    def choose(self, event: Event) -> tuple[int, _Anchors, list[list[Interval]]] | None:
        """The best one that has the event's flanks, and the event in its positions."""
        if event.contig not in self._spans or len(event.forms) != len(FORMS):
            return None
        indices, starts, ends = self._spans[event.contig]
        options = []
        for strand in event.strand.replace(".", "+-"):
            forms = [oriented(form, strand == "-") for form in event.forms]
            anchors = _anchors(event.type, forms)
            if all(map(anchors.lie_in, forms)):
                inside = next(position for position in anchors if position is not None)
                for index in indices[(starts <= inside) & (inside < ends)].tolist():
                    if anchors.lie_in(self.product(index).rna.exons):
                        options.append((index, anchors, forms))
        return max(options, key=lambda option: self._merit(event, *option), default=None)

    def _merit(
        self, event: Event, index: int, anchors: _Anchors, forms: list[list[Interval]]
    ) -> tuple[int, ...]:
        host = self.product(index)
        introns, frame = _introns(host.rna.exons, anchors), host.frame
        return (
            self._isoforms.gene_ids[index] == event.gene_id,
            frame.has_known_start,
            frame.is_complete,
            any(_introns(form, anchors) == introns for form in forms),
            frame.nmd == "no",
            frame.source == "annotated",
            len(frame.protein),
        )


def _anchors(kind: str, forms: list[list[Interval]]) -> _Anchors:
    if kind == "TandemUTR":
        return _Anchors(forms[0][0][0], None)
    first = min(form[0][1] for form in forms) - 1
    last = max(form[-1][0] for form in forms)
    return _Anchors(None if kind == "AFE" else first, None if kind == "ALE" else last)


def _introns(exons: list[Interval], anchors: _Anchors) -> list[Interval]:
    first, last = anchors
    return [
        (start, end)
        for (_, start), (end, _) in pairwise(exons)
        if (first is None or start > first) and (last is None or end <= last)
    ]


def _graft(host: list[Interval], form: list[Interval], anchors: _Anchors) -> list[Interval]:
    """The host's exons, with the form's between the anchors."""
    first, last = anchors
    start = form[0][0] if first is None else host[0][0]
    end = form[-1][1] if last is None else host[-1][1]
    outside = set(_introns(host, _Anchors(None, None))) - set(_introns(host, anchors))
    edges = [start, *(edge for one in sorted([*outside, *_introns(form, anchors)]) for edge in one)]
    return list(zip(edges[::2], [*edges[1::2], end], strict=True))


def _translate(
    transcriptome: Transcriptome, host: Product, exons: list[Interval], gene: str
) -> Product | None:
    """From the host's start if the graft has it, and otherwise as any isoform without a CDS."""
    if exons == host.rna.exons:
        return host
    rna = Rna(host.rna.genome, host.rna.contig, exons)
    translator, start = transcriptome.translators[rna.contig], rna.offset(host.start)
    own = host.frame.pieces[0][0] + host.frame.phase
    if start is not None and rna.bases[start : start + 3] == host.rna.bases[own : own + 3]:
        frame = translator.from_offset(rna, start, host.frame.source, host.frame.has_start)
    else:
        frame = translator.predict(rna, gene)
    return Product(rna, frame) if frame else None
