"""One sample, from its counted fragments to the tables of its splicing events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyiso._core import psi
from pyiso._core.annotation import Annotation
from pyiso._core.events import Events
from pyiso._core.runtime import release_free_memory
from pyiso.inputs.names import list_names
from pyiso.sample.diagnosis import diagnose_fates
from pyiso.sample.discovery import with_cut_short
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import Counted, check_sample, count_fates, describe_run, model_loci
from pyiso.sample.settings import Parts, Settings
from pyiso.sample.tables import Columns

_FLAGS = ("none", "unconverged", "rare", "unconverged,rare")
_COUNTS = ("inclusion_count", "exclusion_count", "shared_count")


@dataclass(frozen=True)
class EventList:
    events: Events
    known: int  # the first so many are those of the annotation or the file, and the rest novel
    boundaries: Sequence[int] = ()  # see `Sample.bound_ends`
    cut_short: frozenset[str] = frozenset()  # the ids of genes with more changes than are listed
    hosts: Sequence[int] = ()  # by transcript, if any are grafts: the known one that it counts for
    new_forms: Sequence[str] = ()  # by novel event


@dataclass(frozen=True)
class EventTables:
    found: psi.EventEstimates
    events: Columns
    forms: Columns | None  # of the events that have more than two
    likelihoods: Columns | None  # of the two-form events that were fitted on their own
    usage: Columns | None  # of the known isoforms, where the events come from whole ones
    run: dict[str, Any]  # the engine's part of run.json


def choose_parts(settings: Settings, *, alone: bool) -> Parts:
    parts = replace(settings.parts, inference=settings.inference or "auto")
    if alone:
        parts = replace(
            parts,
            background=False,
            fitted_ends=False,
            sparse_annotation=True,
            reads_are_fragments=True,
        )
    return parts


def estimate_events(
    counted: Counted,
    listed: EventList,
    gene_names: Mapping[str, str],
    settings: Settings,
    *,
    alone: bool,
    threads: int,
    journal: Journal,
) -> EventTables:
    """With `alone`, the paths were counted on the events' forms; otherwise on whole isoforms."""
    events, records, parts = listed.events, counted.records, choose_parts(settings, alone=alone)
    sample = check_sample(counted, settings, parts, threads, journal)
    draws, seed = settings.draws, settings.seed
    hosts = listed.hosts or range(len(events.annotation.transcript_genes))
    if alone:
        junctions, sampler = settings.preset is None, parts.inference != "auto"
        with journal.stage("inference", "Estimating events"):
            found = psi.alone(
                events, sample, junctions=junctions, sampler=sampler, draws=draws, seed=seed
            )
        model = {"inference": parts.inference, "events": "junctions" if junctions else "molecules"}
        elsewhere = max(sample.counts["mapped"] - found.fragments, 0)
        fates = count_fates({"in_events": found.fragments, "outside_events": elsewhere}, records)
    else:
        sample.bound_ends(listed.boundaries)
        model = {**model_loci(sample, parts, journal), "events": "isoforms"}
        with journal.stage("inference", "Estimating events"):
            found = psi.from_isoforms(
                events, hosts, sample, parts.inference, draws=draws, seed=seed
            )
        fates = count_fates(sample.fates, records)
        diagnose_fates(fates, journal)

    run = describe_run(sample, records, fates, model, journal)
    with journal.stage("tables", "Making tables"):
        del sample  # so that the tables can have its memory
        release_free_memory()
        of_events, of_forms = _tables(listed, gene_names, found)
        likelihoods = _likelihoods(events, found) if alone else None
        usage = None if alone else _usage(events.annotation, hosts, found)
    estimated = int(np.isfinite(of_events["psi"]).sum())
    if not estimated:
        journal.warn(
            "No event has a read that tells its forms apart. Check that the events are of the "
            "assembly that the reads were aligned to."
        )
    if listed.cut_short:
        journal.warn(
            "Some genes have more new splicing than can be measured, so only the best supported is "
            f"listed, and their events say cut_short: {list_names(sorted(listed.cut_short))}."
        )
    run["events"] = {
        "total": len(events),
        "estimated": estimated,
        "novel": len(events) - listed.known,
    }
    return EventTables(found, of_events, of_forms, likelihoods, usage, run)


def _tables(
    listed: EventList, gene_names: Mapping[str, str], found: psi.EventEstimates
) -> tuple[Columns, Columns | None]:
    events = listed.events
    by_event, by_form, ids = found.by_event(), found.by_form(), events.ids
    sizes = by_event["forms"].astype(np.int64)
    firsts = np.cumsum(sizes) - sizes
    genes = [gene or "NA" for gene in events.gene_ids]
    of_events = {
        "event_id": ids,
        "type": events.types,
        "gene_id": genes,
        **{name: by_form[name][firsts] for name in ("psi", "psi_low", "psi_high")},
        **{name: by_event[name] for name in _COUNTS},
        "psi_sd": by_form["psi_sd"][firsts],
        **{name: by_event[name] for name in ("psi_sj", "psi_a3ss", "psi_miso")},
        "flags": [
            with_cut_short(_FLAGS[int(flag)], gene in listed.cut_short)
            for flag, gene in zip(by_event["flag"].tolist(), genes, strict=True)
        ],
        "gene_name": [gene_names.get(gene, gene) for gene in genes],
        "status": ["known"] * listed.known + ["novel"] * (len(ids) - listed.known),
        "new_form": ["none"] * listed.known + list(listed.new_forms),
    }
    owners = np.repeat(np.arange(len(ids)), sizes)
    rows = np.flatnonzero(sizes[owners] > 2)
    if not rows.size:
        return of_events, None
    return of_events, {
        "event_id": [ids[event] for event in owners[rows]],
        "form": rows - firsts[owners[rows]] + 1,
        **{name: values[rows] for name, values in by_form.items()},
    }


def _usage(
    annotation: Annotation, hosts: Sequence[int], found: psi.EventEstimates
) -> Columns | None:
    """Of the genes that have several known isoforms."""
    genes, known = annotation.transcript_genes, np.unique(hosts)
    rows = known[np.bincount(genes[known])[genes[known]] > 1]
    if not rows.size:
        return None
    ids, gene_ids, names = annotation.transcript_ids, annotation.gene_ids, annotation.gene_names
    return {
        "transcript_id": [ids[row] for row in rows.tolist()],
        "gene_id": [gene_ids[gene] for gene in genes[rows].tolist()],
        "gene_name": [names[gene] for gene in genes[rows].tolist()],
        "length": annotation.transcript_lengths[rows],
        **{name: values[rows] for name, values in found.by_transcript().items()},
    }


def _likelihoods(events: Events, found: psi.EventEstimates) -> Columns:
    ids = events.ids
    indices, counts, first, second = np.ascontiguousarray(found.likelihoods().T)
    return {
        "event_id": [ids[event] for event in indices.astype(np.int64).tolist()],
        "count": counts,
        "first": first,
        "second": second,
    }
