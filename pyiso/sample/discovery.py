"""One sample, from its alignment files to the isoforms that it holds and their abundances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._core.discover import Catalogue, Discovery, pass_on_gc
from pyiso._core.paths import PathCounter
from pyiso._core.runtime import Executor, release_free_memory
from pyiso.arrays import Floats
from pyiso.errors import UsageError
from pyiso.sample.chains import propose_isoforms, split_survey
from pyiso.sample.diagnosis import check_long_reads, diagnose_library
from pyiso.sample.journal import Journal
from pyiso.sample.junctions import JunctionRows, junction_table
from pyiso.sample.modelling import learn_library, model_loci
from pyiso.sample.quantify import Estimates, estimate
from pyiso.sample.reference import Reference
from pyiso.sample.settings import (
    DEFAULT_FDR,
    DEFAULT_P_VALUE,
    DISCOVERY_PRESETS,
    Settings,
    check_choice,
)
from pyiso.sample.survey import Contigs, Survey, build_graph, survey_sample
from pyiso.sample.tables import Columns, with_columns

AIDE_LEVEL = 0.01  # shared among the genes
AIDE_LISTED = 127  # every path of up to seven subexons


@dataclass(frozen=True)
class Search:
    preset: str | None = None
    p_value: float | None = None
    fdr: float | None = None
    most_listed: int | None = None  # for aide: a locus with no more paths has them all tried
    most_work: float = 2e8  # for one locus, in cells of the matrices that are fitted
    pilot_loci: int = 200  # the most that bias and misfit are learned from
    settled: int = 0  # this many of the first known transcripts cost nothing
    least_effort: int = 0  # the search of a small sample is wider than this, up to 5
    keeps_unreported: bool = False  # the new isoforms that miss `fdr` stay in the catalogue

    def __post_init__(self) -> None:
        check_choice("preset", self.preset, (None, *DISCOVERY_PRESETS))
        for name, value in (("p_value", self.p_value), ("fdr", self.fdr)):
            if value is not None and not (isinstance(value, Real) and 0 < value < 1):
                raise UsageError(f"{name} must be a number between 0 and 1, not {value!r}")
        if self.preset and self.fdr is not None:
            raise UsageError(
                f"the preset {self.preset} has no false discovery rate. Leave out fdr."
            )

    @property
    def aide(self) -> bool:
        return self.preset == "aide"


class Found(NamedTuple):
    catalogue: Catalogue
    junctions: JunctionRows
    summary: dict[str, Any]  # for run.json


def discover_isoforms(
    alignments: Sequence[Path],
    known: Annotation,
    genome: Path | None,
    settings: Settings,
    search: Search,
    threads: int,
    journal: Journal,
) -> tuple[Estimates, bytes, Columns]:
    """Returns the estimates for the isoforms that were found, their GTF, and the junctions."""
    survey = survey_sample(
        alignments, Contigs(known), settings.reading, threads, journal, settings.stated_strandedness
    )
    check_long_reads(
        survey.records, survey.source, settings, "short" in survey.store.kinds, search.preset
    )
    (catalogue, junctions, summary), reference = find_catalogue(
        survey, known, genome, settings, search, threads, journal
    )
    counter = count_paths(survey, reference, settings, threads, journal)
    records, contigs = survey.records, survey.contigs.as_aligned()
    del survey
    release_free_memory()
    sample = learn_library(counter, settings, settings.parts, threads, journal)
    diagnose_library(sample, journal)
    estimates = estimate(sample, records, settings, journal)
    isoforms = _with_evidence(estimates.isoforms, catalogue.columns())
    novel = isoforms["status"].count("novel")
    summary |= {"known": len(isoforms["status"]) - novel, "novel": novel}
    diagnose_catalogue(catalogue, catalogue.loci_cut_short, journal)
    _diagnose_fit(isoforms, estimates.run, bool(known.contigs), journal)
    estimates = replace(estimates, isoforms=isoforms, run={**estimates.run, "discovery": summary})
    gtf = catalogue.gtf(contigs, isoforms["tpm"])
    return estimates, gtf, junction_table(junctions, catalogue.annotation, contigs)


def find_catalogue(
    survey: Survey,
    known: Annotation,
    genome: Path | None,
    settings: Settings,
    search: Search,
    threads: int,
    journal: Journal,
) -> tuple[Found, Reference]:
    """The reference is of the isoforms that were found, and has the genome's bases."""
    if "long" in survey.store.kinds:
        return _find_with_long_reads(survey, known, genome, settings, search, threads, journal)
    executor = Executor(threads, journal.advance)
    graph = build_graph(
        survey,
        known,
        genome,
        executor,
        journal,
        strandedness=settings.strandedness,
        new_sites=not (search.aide and known.contigs),
    )
    reference = Reference(graph.annotation, genome, threads)
    reference.check_genome(survey.contigs.aligned_in(graph.annotation), journal)
    counter = count_paths(survey, reference, settings, threads, journal)
    with journal.stage("pilot", "Learning the read model"):
        discovery = Discovery(
            graph,
            counter,
            executor,
            strandedness=settings.strandedness,
            fragment_mean=settings.fragment_mean,
            fragment_sd=settings.fragment_sd,
            aide=search.aide,
        )
        if not search.aide:
            graph.drop_scaffolds(known)
            release_free_memory()
        model = discovery.learn_model(settings.bias, search.pilot_loci)
    p_value, most_listed = DEFAULT_P_VALUE, 0
    if search.aide:
        genes = discovery.genes_with_reads or len(reference.core.loci)
        p_value, most_listed = AIDE_LEVEL / max(genes, 1), AIDE_LISTED
    p_value = float(search.p_value or p_value)
    fdr = 1.0 if search.aide else float(search.fdr or DEFAULT_FDR)
    with journal.stage("selection", "Selecting isoforms"):
        catalogue = discovery.select(
            p_value,
            fdr,
            most_listed=most_listed if search.most_listed is None else search.most_listed,
            most_work=search.most_work,
            settled=search.settled,
            least_effort=search.least_effort,
            keeps_unreported=search.keeps_unreported,
        )
    del discovery
    found = _reference_of(catalogue, reference, threads)
    summary = {
        "p_value": p_value,
        "fdr": None if search.aide else fdr,
        "model": model,
        "junctions": graph.junctions,
        "loci_cut_short": catalogue.loci_cut_short,
    }
    return Found(catalogue, graph.list_junctions(), summary), found


def _reference_of(catalogue: Catalogue, searched: Reference, threads: int) -> Reference:
    """It takes its bases from the reference of the search, so that the genome is not read again."""
    found = Reference(catalogue.annotation, None, threads)
    pass_on_gc(searched.core, found.core)
    return found


def _find_with_long_reads(
    survey: Survey,
    known: Annotation,
    genome: Path | None,
    settings: Settings,
    search: Search,
    threads: int,
    journal: Journal,
) -> tuple[Found, Reference]:
    """Each kind of read proposes isoforms, and one model of both decides among them."""
    has_short, executor = "short" in survey.store.kinds, Executor(threads, journal.advance)
    kinds = split_survey(survey, genome, executor, journal)
    by_short = None
    if has_short:
        reported = replace(search, keeps_unreported=False)
        (by_short, *_), _ = find_catalogue(
            kinds.short, known, genome, settings, reported, threads, journal
        )
    proposals = propose_isoforms(kinds, known, by_short, executor, journal)
    del kinds
    reference = Reference(proposals.annotation, genome if has_short else None, threads)
    reference.check_genome({}, journal)
    counter = count_paths(survey, reference, settings, threads, journal)
    sample = learn_library(counter, settings, settings.parts, threads, journal)
    model_loci(sample, settings.parts, journal)
    p_value, fdr = float(search.p_value or DEFAULT_P_VALUE), float(search.fdr or DEFAULT_FDR)
    with journal.stage("selection", "Selecting isoforms"):
        catalogue = proposals.prune(sample, p_value, fdr)
    found = _reference_of(catalogue, reference, threads)
    summary = {
        "p_value": p_value,
        "fdr": fdr,
        "junctions": {"new": proposals.new_junctions},
        "loci_cut_short": 0,
    }
    return Found(catalogue, proposals.list_junctions(), summary), found


def count_paths(
    survey: Survey, reference: Reference, settings: Settings, threads: int, journal: Journal
) -> PathCounter:
    counter = PathCounter(reference.core, trim=settings.parts.trim, one_mate=False)
    with journal.stage("paths", "Counting paths"):
        survey.store.replay(counter, Executor(threads, journal.advance))
    return counter


def with_cut_short(flags: str, cut_short: bool) -> str:
    return flags if not cut_short else "cut_short" if flags == "none" else f"{flags},cut_short"


def _with_evidence(isoforms: Columns, evidence: Columns) -> Columns:
    flags = list(map(with_cut_short, isoforms["flags"], evidence.pop("cut_short")))
    return with_columns(isoforms, {"flags": flags, **evidence})


def diagnose_catalogue(catalogue: Catalogue, loci_cut_short: int, journal: Journal) -> None:
    if not len(catalogue.annotation.transcript_genes):
        journal.warn("No isoform has enough fragments to be reported, so the tables are empty.")
    found = catalogue.annotation
    transcripts = map(found.transcript, range(len(found.transcript_genes)))
    if strandless := sum(strand == "." and len(exons) > 1 for _, strand, exons in transcripts):
        journal.warn(
            f"{strandless:,} spliced isoforms have no strand. Give --genome or, if the library is "
            "stranded, --strandedness: it cannot be learned without known strands."
        )
    if loci_cut_short:
        journal.warn(
            f"The search was cut short in very complex loci ({loci_cut_short:,}). Their "
            "isoforms are the best found until then, and have the flag cut_short."
        )


def _diagnose_fit(
    isoforms: Columns, run: dict[str, Any], annotated: bool, journal: Journal
) -> None:
    fragments = run["fragments"]
    if (left := fragments["fates"]["unexplained"]) > 0.25 * fragments["total"]:
        journal.warn(
            f"{left / fragments['total']:.0%} of the fragments fit none of the isoforms that were "
            "found, so some are missing. This happens when reads cover only parts of transcripts."
        )
    if annotated:
        diagnose_new_genes(isoforms["count"], isoforms["differences"], journal)


def diagnose_new_genes(counts: Floats, differences: list[str], journal: Journal) -> None:
    of_new_genes = counts[np.array(differences, object) == "new_gene"].sum()
    if of_new_genes > 0.5 * counts.sum():
        journal.warn(
            f"{of_new_genes / counts.sum():.0%} of the assigned fragments lie in new genes. Check "
            "that the annotation is of the genome that the reads were aligned to."
        )
