"""What a picture is of: a gene or an event, with its estimates and its exons."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats
from pyiso.errors import InputError, UsageError
from pyiso.inputs.contigs import plain_name
from pyiso.jobs.samples import read_tables
from pyiso.plots.names import match_name, only_match, unknown_name
from pyiso.plots.source import Source
from pyiso.results.event_ids import forms_of, parse_id
from pyiso.results.result import EVENTS_FILE, FORMS_FILE, ISOFORMS_FILE

logger = logging.getLogger(__name__)

Interval: TypeAlias = tuple[int, int]  # 0-based and half-open

_ESTIMATES = ["psi", "psi_low", "psi_high"]
_EVENT_TYPES = {
    "SE": "Skipped exon",
    "MXE": "Mutually exclusive exons",
    "RI": "Retained intron",
    "A5SS": "Alternative 5\u2032 splice site",
    "A3SS": "Alternative 3\u2032 splice site",
    "AFE": "Alternative first exon",
    "ALE": "Alternative last exon",
    "TandemUTR": "Tandem 3\u2032 UTR",
}
# By the column new_form: a skipped exon's title, and the rows that are new.
_NEW_FORMS = {
    "inclusion": ("New exon", (0,)),
    "both": ("New exon", (0, 1)),
    "exclusion": ("New skip", (1,)),
    "junction": ("Known exon, new junction", (0,)),
}
_REGION = re.compile(r"(?:(.+):)?(\d{1,12})-(\d{1,12})")


class Region(NamedTuple):
    contig: str | None
    start: int
    end: int

    @staticmethod
    def parse(text: str) -> Region | None:
        """From "START-END" or "CONTIG:START-END", counted from 1."""
        match = _REGION.fullmatch(text.replace(",", ""))
        if not match or not 0 < int(match[2]) <= int(match[3]):
            return None
        return Region(match[1], int(match[2]) - 1, int(match[3]))

    def overlaps(self, contig: str, spans: Sequence[Interval]) -> bool:
        """Whether it reaches between the first of them and the last."""
        if min(spans)[0] >= self.end or max(spans)[1] <= self.start:
            return False
        return not self.contig or plain_name(self.contig) == plain_name(contig)


@dataclass(frozen=True)
class Subject:
    id: str
    title: str
    is_event: bool
    rows: list[str]
    """A gene's transcript ids, or the names of an event's forms."""
    psi: Floats
    """Shaped (rows, samples), as the next three are."""
    low: Floats
    high: Floats
    own_psi: Floats | None = None
    """In a cohort, from each sample's reads alone."""
    region: Region | None = None
    """The part to draw, if not all."""
    event_type: str = ""
    new_rows: tuple[int, ...] = ()
    """An event's forms that the annotation lacks."""


@dataclass(frozen=True)
class Structure:
    contig: str
    strand: str
    window: Interval
    exons: dict[int, list[Interval]]
    """By the subject's row, for those that reach into the window."""

    @cached_property
    def introns(self) -> set[Interval]:
        pairs = (pair for exons in self.exons.values() for pair in pairwise(exons))
        return {(before[1], after[0]) for before, after in pairs}


def mean_psi(psi: Floats) -> Floats:
    """Along the last axis, of the samples that have an estimate. NaN if none has."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(psi, axis=-1) / np.isfinite(psi).sum(axis=-1))


def find_subjects(source: Source, names: Sequence[str]) -> list[Subject]:
    """Each sample's table is read once, for all the names."""
    source.check_one_list()
    return (_find_events if source.samples[0].has(EVENTS_FILE) else _find_genes)(source, names)


def _find_genes(source: Source, names: Sequence[str]) -> list[Subject]:
    columns, first = ["gene_id", "gene_name", "transcript_id"], source.samples[0]
    labels = first.table(ISOFORMS_FILE, columns)
    ids = [_gene_at(source, name, labels) or find_gene(name, labels, source) for name in names]
    wanted = labels[labels["gene_id"].isin(ids)]
    own = ["own_psi"] * (first.run["command"] == "cohort")
    values = _read_rows(source, ISOFORMS_FILE, "transcript_id", [*_ESTIMATES, *own], wanted.index)
    subjects = []
    for gene in ids:
        rows = (wanted["gene_id"] == gene).to_numpy()
        title, isoforms = wanted["gene_name"][rows].iloc[0], list(wanted["transcript_id"][rows])
        subjects.append(Subject(gene, title, False, isoforms, *values[:, rows]))
    return subjects


def _gene_at(source: Source, name: str, labels: pd.DataFrame) -> str | None:
    """If the name is a place, and no id, the gene that lies there."""
    region = Region.parse(name)
    if not region or match_name(name, labels, list(labels.columns), "gene_id"):
        return None
    annotation, there = source.annotation, []
    for at, isoform in enumerate(annotation.transcript_ids):
        contig, _, exons = annotation.transcript(at)
        if region.overlaps(contig, exons):
            there.append(isoform)
    if not (ids := list(labels["gene_id"][labels["transcript_id"].isin(there)].unique())):
        raise InputError(f"{source}: no gene lies at {name}. Check the contig and positions.")
    return only_match(name, ids, "gene", source)


def find_gene(name: str, labels: pd.DataFrame, place: object) -> str:
    """The id of the gene that has the name in any column of `labels`."""
    if not len(labels):
        raise InputError(f"{place}: this result has no genes, so there is nothing to draw.")
    if not (ids := match_name(name, labels, list(labels.columns), "gene_id")):
        raise unknown_name(name, labels, list(labels.columns), "gene", place)
    return only_match(name, ids, "gene", place)


def _find_events(source: Source, names: Sequence[str]) -> list[Subject]:
    first = source.samples[0]
    labels = first.table(EVENTS_FILE, ["event_id", "type", "gene_id", "gene_name"])
    ids = [_find_event(source, name, labels) for name in names]
    wanted = labels[labels["event_id"].isin(ids)]
    values = _read_rows(source, EVENTS_FILE, "event_id", _ESTIMATES, wanted.index)
    of_forms = _read_forms(source, ids) if first.has(FORMS_FILE) else {}
    later = [name for name in ("status", "new_form") if first.has_column(EVENTS_FILE, name)]
    novelty = first.table(EVENTS_FILE, ["event_id", *later]).loc[wanted.index].to_dict("records")
    subjects = []
    for event in ids:
        row = list(wanted["event_id"]).index(event)
        kind, gene = wanted["type"].iloc[row], wanted["gene_name"].iloc[row]
        title, new_rows = _NEW_FORMS.get(novelty[row].get("new_form", ""), ("", ()))
        place = f" in {gene}" if gene != "NA" else ""
        if kind != "SE" or not title:
            title = _EVENT_TYPES.get(kind, "Event")
            place += " (novel)" * (novelty[row].get("status") == "novel")
        if event in of_forms:
            estimates = of_forms[event]
            forms = [f"form {form + 1}" for form in range(estimates.shape[1])]
        else:  # the second form's interval is the first's, turned round
            estimates = np.stack([values[:, row], 1 - values[[0, 2, 1], row]], axis=1)
            forms = ["inclusion", "exclusion"]
        subject = Subject(event, title + place, True, forms, *estimates)
        subjects.append(replace(subject, event_type=kind, new_rows=new_rows))
    return subjects


def _find_event(source: Source, name: str, labels: pd.DataFrame) -> str:
    columns = ["event_id", "gene_id", "gene_name"]
    ids = match_name(name, labels, columns, "event_id")
    if not ids and ":" in name:  # ids are long, so a part will do
        ids = [event for event in labels["event_id"] if name in event]
    if not ids and (region := Region.parse(name)):
        ids = _events_at(region, labels["event_id"].tolist())
        if not ids:
            raise InputError(f"{source}: no event lies at {name}. Check the contig and positions.")
    if not ids:
        unknown = unknown_name(name, labels, columns, "event or gene with events named", source)
        if source.lists_events:
            raise InputError(f"{unknown} A result of psi --events knows genes only by their ids.")
        raise unknown
    genes = labels["gene_id"][labels["event_id"].isin(ids)]
    if len(ids) > 1 and genes.nunique() == 1 and source.result and source.command == "diff":
        table = source.result.events
        best = str(by_evidence(table[table["event_id"].isin(ids)])["event_id"].iloc[0])
        logger.info(
            "Of the %d events in %s, this has the best evidence of a change: %s",
            len(ids),
            name,
            best,
        )
        return best
    return only_match(name, ids, "event", source)


def _events_at(region: Region, ids: Sequence[str]) -> list[str]:
    """Those that have it as their inner part or intron, else as any part, else overlap it."""
    span, ranks = (region.start, region.end), {}
    for event in ids:
        if (parts := parse_id(event)) and region.overlaps(parts.contig, parts.spans):
            inner = parts.spans[1:-1] or [(min(parts.spans)[1], max(parts.spans)[0])]
            ranks[event] = (span in inner, span in parts.spans)
    best = max(ranks.values(), default=None)
    return [event for event, rank in ranks.items() if rank == best]


def by_evidence(table: pd.DataFrame) -> pd.DataFrame:
    """A table of `diff` or `qtl`, with the clearest finding first and the untested last."""
    if table["p_value"].isna().all() and "bayes_factor" in table:
        return table.sort_values("bayes_factor", ascending=False, kind="stable")
    return table.sort_values("p_value", kind="stable")


def _read_forms(source: Source, events: Sequence[str]) -> dict[str, Floats]:
    """For those of the events that have more than two."""
    owners = source.samples[0].table(FORMS_FILE, ["event_id"])["event_id"]
    if not len(owners := owners[owners.isin(events)]):
        return {}
    values = _read_rows(source, FORMS_FILE, "event_id", _ESTIMATES, owners.index)
    return {event: values[:, (owners == event).to_numpy()] for event in owners}


def _read_rows(
    source: Source, file: str, key: str, columns: list[str], rows: pd.Index[int]
) -> Floats:
    """Shaped (columns, rows, samples)."""
    tables = read_tables(source.samples, file, [key, *columns], own=False)
    return np.stack([table.loc[rows, columns].to_numpy(np.float64).T for table in tables], -1)


def structure_of(source: Source, subject: Subject) -> Structure:
    if subject.is_event:
        contig, strand, forms = _event_forms(source, subject)
        exons = dict(enumerate(forms))
    else:
        contig, strand, exons = _gene_exons(source.annotation, subject.rows)
    start = min(one[0][0] for one in exons.values())
    end = max(one[-1][1] for one in exons.values())
    if region := subject.region:
        elsewhere = region.contig and plain_name(region.contig) != plain_name(contig)
        exons = {
            row: one
            for row, one in exons.items()
            if one[0][0] < region.end and region.start < one[-1][1]
        }
        if elsewhere or not exons:
            raise UsageError(
                f"the region lies outside {subject.id}, which is at {contig}:{start + 1}-{end}"
            )
        start, end = max(start, region.start), min(end, region.end)
    return Structure(contig, strand, (start, end), exons)


class Coding(NamedTuple):
    span: Interval
    decays: bool = False


def coding_of(source: Source, subject: Subject) -> dict[int, Coding]:
    """By row, for those whose CDS is known from `consequences` or else from the annotation."""
    names = ["cds_start", "cds_end", "nmd"]
    found: list[list[Any]]
    if source.consequences and subject.is_event:
        event = source.consequences.events.set_index("event_id").loc[subject.id]
        found = [[event.get(f"{form}_{name}", np.nan) for name in names] for form in subject.rows]
    elif source.consequences:
        isoforms = source.consequences.isoforms.set_index("transcript_id")
        found = isoforms.loc[subject.rows, names].to_numpy().tolist()
    elif subject.is_event:
        return {}
    else:
        ids = source.annotation.transcript_ids
        cdss = [source.annotation.cds(ids.index(isoform)) for isoform in subject.rows]
        return {at: Coding((cds[0][0][0], cds[0][-1][1])) for at, cds in enumerate(cdss) if cds}
    return {
        row: Coding((int(start) - 1, int(end)), nmd == "yes")
        for row, (start, end, nmd) in enumerate(found)
        if not np.isnan(start)
    }


def _event_forms(source: Source, subject: Subject) -> tuple[str, str, list[list[Interval]]]:
    """The annotation lacks a novel event, but its id tells all its exons."""
    if source.samples[0].run["parameters"].get("novel") and (parts := parse_id(subject.id)):
        return parts.contig, parts.strand, forms_of(parts, subject.event_type)
    return source.events.event(source.events.ids.index(subject.id))


def _gene_exons(
    annotation: Annotation, isoforms: list[str]
) -> tuple[str, str, dict[int, list[Interval]]]:
    """Of a gene that lies on several contigs, the part on the one that has most of it."""
    ids = annotation.transcript_ids  # a copy each time
    found = [annotation.transcript(ids.index(isoform)) for isoform in isoforms]
    contig = Counter(contig for contig, _, _ in found).most_common(1)[0][0]
    kept = {row: one for row, one in enumerate(found) if one[0] == contig}
    strands = {strand for _, strand, _ in kept.values()}
    exons = {row: one[2] for row, one in kept.items()}
    return contig, strands.pop() if len(strands) == 1 else ".", exons
