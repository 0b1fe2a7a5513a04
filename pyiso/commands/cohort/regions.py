"""One region's catalogue: what the pooled fragments call for, and what single samples add."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pyiso._core import biisq
from pyiso._core.annotation import Annotation
from pyiso._core.cohort import Thinning, make_annotation
from pyiso._core.paths import PathCounter
from pyiso._core.runtime import Executor
from pyiso.commands.cohort.isoforms import Finding, Isoform, by_gene, list_findings, list_isoforms
from pyiso.jobs.pooling.members import Member, Members
from pyiso.jobs.pooling.regions import survey_member, survey_pool
from pyiso.sample.diagnosis import check_long_reads
from pyiso.sample.discovery import Found, Search, count_paths, find_catalogue
from pyiso.sample.journal import Journal
from pyiso.sample.junctions import JunctionRows
from pyiso.sample.modelling import learn_library, model_loci
from pyiso.sample.quantify import infer_tables
from pyiso.sample.reference import Reference
from pyiso.sample.settings import DEFAULT_FDR, DEFAULT_P_VALUE, Settings
from pyiso.sample.survey import Survey, build_graph

POOL = "pool"  # where an isoform was found, if not in one sample

_POOL_EFFORT = 4  # however deep it is, so that more samples do not narrow its search

# One sample adds an isoform only if it is plain there, since every sample can add its errors.
_ALONE_STRICTER = 1e-4  # times the pool's p-value, over the number of samples
_ALONE_LEAST_SHARE = 0.1
_ALONE_LEAST_FRAGMENTS = 20
_ALONE_PILOT_LOCI = 60
_MOSTLY = 0.7  # of an isoform's fragments in the pool


@dataclass(frozen=True)
class RegionSearch:
    members: Members
    known: Annotation
    region: range
    genome: Path | None
    settings: Settings
    search: Search
    preset: str | None
    hyperparameters: dict[str, float]
    threads: int
    journal: Journal

    def run(self) -> tuple[list[Finding], JunctionRows, dict[str, Any]]:
        """The region's isoforms with their pooled usage, its junctions, and its record."""
        contigs = self.known.transcript_contigs
        inside = np.flatnonzero((contigs >= self.region.start) & (contigs < self.region.stop))
        given = list_isoforms(self.known, inside.tolist())
        pool, thinning = survey_pool(
            self.members, self.region, self._annotation(given), self._executor, self.journal
        )
        for member in self.members.samples:
            records, has_short = member.summary.record["records"], "short" in pool.store.kinds
            check_long_reads(
                records, f"sample {member.name}", self.settings, has_short, self.preset
            )
        if self.preset == "biisq":
            catalogue, junctions, summary = self._find_by_biisq(pool, given)
        else:
            # What the pool could not place is known to the samples' searches too. Otherwise each
            # would guess at it again, and a larger cohort would gather more wrong guesses.
            search = replace(self.search, keeps_unreported=True, least_effort=_POOL_EFFORT)
            catalogue, junctions, summary = self._find(pool, given, search)
        summary["warnings"] = list(self.journal.warnings)
        findings = list_findings(catalogue, found_in=POOL)
        for isoform, evidence in findings:
            evidence["fragments"] /= thinning.share_kept(isoform.contig, isoform.exons[0][0])
        if self.preset is None and len(self.members.samples) > 1:
            for member in self.members.samples:
                findings = self._review(member, findings, given)
        findings = by_gene([one for one in findings if one.evidence.pop("reported")])
        self._add_usage(findings, pool, thinning)
        return findings, junctions, summary

    @property
    def _executor(self) -> Executor:
        return Executor(self.threads, self.journal.advance)

    def _annotation(self, isoforms: list[Isoform]) -> Annotation:
        return make_annotation(self.members.contigs.names, isoforms)

    def _find(self, survey: Survey, known: list[Isoform], search: Search) -> Found:
        found, _ = find_catalogue(
            survey,
            self._annotation(known),
            self.genome,
            self.settings,
            search,
            self.threads,
            self.journal,
        )
        return found

    def _find_by_biisq(self, pool: Survey, known: list[Isoform]) -> Found:
        """The pool gives only the splice graph. The model sees all of each sample's fragments."""
        settings, journal, executor = self.settings, self.journal, self._executor
        graph = build_graph(
            pool,
            self._annotation(known),
            self.genome,
            executor,
            journal,
            strandedness=settings.strandedness,
            new_sites=True,
        )
        reference = Reference(graph.annotation, None, self.threads).core
        cohort = biisq.Cohort(graph, reference, executor, self.hyperparameters)
        with journal.stage("terms", "Counting read terms"):
            for member in self.members.samples:
                counter = PathCounter(reference, trim=settings.parts.trim, one_mate=False)
                member.feed_region(counter, self.region, executor)
                cohort.add_sample(counter)
        with journal.stage("selection", "Selecting isoforms"):
            catalogue = cohort.select(
                settings.seed,
                strandedness=settings.strandedness,
                fragment_mean=settings.fragment_mean,
                fragment_sd=settings.fragment_sd,
            )
        summary = {"junctions": graph.junctions, "loci_cut_short": catalogue.loci_cut_short}
        return Found(catalogue, graph.list_junctions(), summary)

    def _review(
        self, member: Member, findings: list[Finding], given: list[Isoform]
    ) -> list[Finding]:
        """The catalogue, with what one sample needs by its own junctions and model."""
        survey = survey_member(self.members, member, self.region, self._executor)
        fragments = survey.records["total"]
        search = replace(self.search, p_value=self._alone_p_value, pilot_loci=_ALONE_PILOT_LOCI)

        def select(settled: list[Finding]) -> list[Finding]:
            known = {one.isoform.id: one.isoform for one in settled}
            known |= {isoform.id: isoform for isoform in given if isoform.id not in known}
            catalogue, *_ = self._find(
                survey, list(known.values()), replace(search, settled=len(settled))
            )
            return list(filter(_is_plain, list_findings(catalogue, found_in=member.name)))

        plain = select(findings)
        # The other samples' reads can only have blurred the structure of these.
        own = {one.isoform.id: one.evidence["fragments"] for one in plain}
        doubted = [one for one in findings if _is_mostly(own.get(one.isoform.id, 0), one)]
        # Most of every isoform's fragments are those of a sample that is much of the pool.
        if not doubted or fragments > _MOSTLY / 2 * self.members.fragments[self.region].sum():
            return findings + self._additions(plain, findings)
        doubted_ids = {one.isoform.id for one in doubted}
        rest = [one for one in findings if one.isoform.id not in doubted_ids]
        added = self._additions(select(rest), rest)
        genes = {one.isoform.gene_id for one in added}
        return rest + added + [one for one in doubted if one.isoform.gene_id not in genes]

    @property
    def _alone_p_value(self) -> float:
        p_value = self.search.p_value or DEFAULT_P_VALUE
        return p_value * _ALONE_STRICTER / len(self.members.samples)

    def _additions(self, found: list[Finding], settled: list[Finding]) -> list[Finding]:
        ids, chains = {one.isoform.id for one in settled}, {one.isoform.chain for one in settled}
        return [
            Finding(isoform, evidence)
            for isoform, evidence in found
            if isoform.id not in ids
            and (evidence["status"] == "known" or isoform.chain not in chains)
            and evidence["p_value"] <= self._alone_p_value
            and not 1 - evidence["confidence"] > (self.search.fdr or DEFAULT_FDR)
        ]

    def _add_usage(self, findings: list[Finding], pool: Survey, thinning: Thinning) -> None:
        if not findings:
            return
        settings, journal = replace(self.settings, draws=0), self.journal
        annotation = self._annotation([finding.isoform for finding in findings])
        reference = Reference(annotation, self.genome, self.threads)
        reference.check_genome({}, journal)
        counter = count_paths(pool, reference, settings, self.threads, journal)
        sample = learn_library(counter, settings, settings.parts, self.threads, journal)
        model_loci(sample, settings.parts, journal)
        usage, *_ = infer_tables(sample, settings, journal)
        for at, (isoform, evidence) in enumerate(findings):
            kept = thinning.share_kept(isoform.contig, isoform.exons[0][0])
            evidence["pooled_count"] = float(usage["count"][at]) / kept
            evidence["pooled_psi"] = float(usage["psi"][at])
            evidence["pooled_psi_sd"] = float(usage["psi_sd"][at])


def _is_plain(finding: Finding) -> bool:
    share, fragments = finding.evidence["share"], finding.evidence["fragments"]
    return bool(share >= _ALONE_LEAST_SHARE and fragments >= _ALONE_LEAST_FRAGMENTS)


def _is_mostly(fragments: float, finding: Finding) -> bool:
    """Whether one sample's `fragments` are nearly all that a new isoform of the pool has."""
    evidence = finding.evidence
    is_new = evidence["status"] == "novel" and evidence["found_in"] == POOL
    return bool(is_new and fragments > _MOSTLY * evidence["fragments"])
