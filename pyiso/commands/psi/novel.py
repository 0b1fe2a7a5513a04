"""`psi --novel`: one list of events, with those that only the reads show, for all samples."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._core.events import Events
from pyiso._core.novel import NovelSearch, list_events, with_contigs
from pyiso._core.runtime import Executor
from pyiso._version import __version__
from pyiso.commands.psi.splicing import EventList
from pyiso.errors import InputError
from pyiso.inputs.sheet import Sample
from pyiso.jobs.pooling.members import Members
from pyiso.jobs.pooling.regions import survey_member, survey_pool
from pyiso.jobs.pooling.stages import PooledStages
from pyiso.jobs.request import Request
from pyiso.sample.chains import with_corrected_reads
from pyiso.sample.discovery import count_paths
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import Counted, learn_library, model_loci
from pyiso.sample.reference import Reference
from pyiso.sample.survey import Contigs, Survey, check_agreement, find_junctions, survey_sample

if TYPE_CHECKING:
    from pyiso._core.novel import Findings

_NOT_OF_THE_SEARCH = ("inference", "draws", "miso_summary")


def count_with_own_events(
    request: Request, known: Annotation, sample: Sample, journal: Journal
) -> tuple[EventList, Counted]:
    """The list of an only sample, and its fragments counted on that list's transcripts."""
    settings, threads, genome = request.settings, request.threads, request.references.get("genome")
    survey = survey_sample(
        sample.alignments,
        Contigs(known),
        settings.reading,
        threads,
        journal,
        request.settings_of(sample).stated_strandedness,
    )
    findings = _search(survey, (), known, genome, request, journal)
    listed, reference = _make_list(known, survey.contigs, findings, request, journal)
    counter = count_paths(survey, reference, settings, threads, journal)
    return listed, Counted(counter, survey.records, survey.source)


class SheetSearch:
    """A sheet's stages, and once they are done, its list."""

    def __init__(self, request: Request, samples: Sequence[Sample], known: Annotation) -> None:
        self._request, self._known = request, known
        self._list: tuple[EventList, Reference] | None = None
        self._warnings: list[str] = []
        self.stages = PooledStages(
            request, samples, known, __version__, self._search_region, _NOT_OF_THE_SEARCH
        )

    def count(self, sample: Sample, journal: Journal) -> tuple[EventList, Counted]:
        members, request = self.stages.members, self._request
        member = next(one for one in members.samples if one.name == sample.name)
        member.recall(journal)
        if self._list is None:
            regions = self.stages.found()
            findings = [one for region in regions for one in region["contigs"]]
            self._warnings = [one for region in regions for one in region["warnings"]]
            self._list = _make_list(self._known, members.contigs, findings, request, journal)
        listed, reference = self._list
        for warning in self._warnings:
            journal.warn(warning)
        counter = member.count_paths(reference, request.settings, request.threads, journal)
        return listed, Counted(counter, member.summary.record["records"], str(sample.alignments[0]))

    def _search_region(
        self, members: Members, region: range, genome: Path | None, journal: Journal
    ) -> dict[str, Any]:
        executor = Executor(self._request.threads, journal.advance)
        pool, _ = survey_pool(members, region, self._known, executor, journal)
        alone = members.samples if len(members.samples) > 1 else []
        samples = (survey_member(members, member, region, executor) for member in alone)
        findings = _search(pool, samples, self._known, genome, self._request, journal)
        return {"contigs": findings, "warnings": journal.warnings}


def _search(
    pool: Survey,
    samples: Iterable[Survey],
    known: Annotation,
    genome: Path | None,
    request: Request,
    journal: Journal,
) -> list[Findings]:
    """Search the pool, or an only sample, and then each of the pool's `samples`."""
    executor = Executor(request.threads, journal.advance)
    with journal.stage("poly_a", "Fitting poly(A) sites"):
        sites = _fit_poly_a_sites(pool, known, genome, request)
    pool = with_corrected_reads(pool, known, genome, executor, journal)
    junctions = find_junctions(pool, genome, executor, journal)
    with journal.stage("search", "Finding new splicing"):
        search = NovelSearch(
            known,
            junctions,
            executor,
            strandedness=request.settings.strandedness,
            poly_a_sites=sites,
        )
        check_agreement(search.agreement, pool, journal)
        for sample in samples:
            search.add_sample(with_corrected_reads(sample, known, None, executor, journal).store)
        return search.findings()


def _fit_poly_a_sites(
    pool: Survey, known: Annotation, genome: Path | None, request: Request
) -> Iterable[tuple[int, int, float]]:
    """The engine's point estimates, as `NovelSearch` takes them."""
    settings, threads = request.settings, request.threads
    parts, journal = replace(settings.parts, inference="em"), Journal(request.progress, silent=True)
    reference = Reference(with_contigs(known, pool.contigs.names), genome, threads)
    reference.check_genome({}, journal)
    counter = count_paths(pool, reference, settings, threads, journal)
    sample = learn_library(counter, settings, parts, threads, journal)
    model_loci(sample, parts, journal)
    found = sample.estimate(parts.inference, concentration=None, draws=0, seed=settings.seed)
    ends, of_genes = found["ends"], np.bincount(known.transcript_genes, found["count"])
    fragments = ends["usage"] * of_genes[ends["gene"]]
    return zip(
        ends["transcript"].tolist(), ends["position"].tolist(), fragments.tolist(), strict=True
    )


def _make_list(
    known: Annotation,
    contigs: Contigs,
    findings: Sequence[Findings],
    request: Request,
    journal: Journal,
) -> tuple[EventList, Reference]:
    with journal.stage("events", "Finding events"):
        events, of_annotation, boundaries, hosts = list_events(
            with_contigs(known, contigs.names), findings
        )
        reference = Reference(events.annotation, request.references.get("genome"), request.threads)
    reference.check_genome(contigs.aligned_in(known), journal)
    if not len(events):
        raise InputError(
            "there are no events: no two transcripts differ in their splicing, and the reads show "
            "none that differs from theirs. Check that the reads cover the annotation's genes."
        )
    ids = known.gene_ids
    cut_short = frozenset(ids[gene] for found in findings for gene in found["genes_cut_short"])
    new_forms = _new_forms(events, of_annotation, known)
    return EventList(events, of_annotation, boundaries, cut_short, hosts, new_forms), reference


def _new_forms(events: Events, first: int, known: Annotation) -> list[str]:
    """For the events from `first` on, which form no known transcript has.

    A known exon that is included by a new junction must not pass for a new exon.
    """
    genes, with_grafts, kinds = (
        known.transcript_genes,
        events.annotation.transcript_genes,
        events.types,
    )

    @cache
    def exons_of(gene: int) -> set[tuple[int, int]]:
        return {
            exon
            for at in np.flatnonzero(genes == gene).tolist()
            for exon in known.transcript(at)[2]
        }

    names = []
    for event in range(first, len(events)):
        carriers = events.carriers(event)
        inclusion, exclusion = (min(form) >= len(genes) for form in carriers)
        name = ("none", "inclusion", "exclusion", "both")[inclusion + 2 * exclusion]
        if inclusion and kinds[event] == "SE":
            exon = events.event(event)[2][0][1]
            name = "junction" if exon in exons_of(with_grafts[carriers[0][0]]) else name
        names.append(name)
    return names
