"""A cohort's three stages and its ending. Each stage does only what is not yet done."""

from __future__ import annotations

import hashlib
import json
import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._version import __version__
from pyiso.commands.cohort.genome_parts import split_genome
from pyiso.commands.cohort.isoforms import Finding, catalogue_table, column_of, make_catalogue
from pyiso.commands.cohort.members import Members, summarise_sample
from pyiso.commands.cohort.regions import RegionSearch, plan_regions
from pyiso.commands.cohort.summary import Summary
from pyiso.commands.cohort.usage import Estimator
from pyiso.commands.cohort.workspace import Workspace, key_of
from pyiso.errors import InputError, naming
from pyiso.inputs.sheet import Sample
from pyiso.jobs.request import Request
from pyiso.jobs.sample_files import SAMPLE_FILES, sample_parts
from pyiso.progress import labelled
from pyiso.results.folder import check_output
from pyiso.results.matrices import Matrix
from pyiso.results.multiqc import multiqc_parts
from pyiso.results.parts import Part, Stored, Table
from pyiso.results.result import (
    CATALOGUE_FILE,
    COUNTS_FILE,
    ISOFORMS_FILE,
    PSI_FILE,
    TPM_FILE,
    TRANSCRIPTS_FILE,
    Result,
    load,
)
from pyiso.sample.discovery import Search, diagnose_catalogue, diagnose_new_genes
from pyiso.sample.journal import Journal

logger = logging.getLogger(__name__)

MATRICES = {COUNTS_FILE: "count", TPM_FILE: "tpm", PSI_FILE: "psi"}
MATRIX_LABELS = ("transcript_id", "gene_id")
COHORT_FILES = (TRANSCRIPTS_FILE, CATALOGUE_FILE, *MATRICES)
_NOT_OF_THE_CATALOGUE = ("draws", "borrow")


@dataclass
class CohortJob:
    request: Request
    samples: list[Sample]  # in the sheet's order
    known: Annotation
    output: Path
    search: Search
    version: str | None = None  # of an earlier release whose work is taken up

    def __post_init__(self) -> None:
        request = self.request
        self.references, self.parameters = request.references, request.parameters
        self.settings, self.threads = request.settings, request.threads
        self._workspace = Workspace(self.output)
        # The search takes samples in turn, and its result must not depend on the sheet's order.
        self._by_name = {one.name: one for one in sorted(self.samples, key=lambda one: one.name)}
        self._sources = {name: self._source(sample) for name, sample in self._by_name.items()}
        genome = self.references.get("genome")
        inputs = [
            self.version or __version__,
            self._sources,
            self.known.digest,
            genome and _stamp(genome),
        ]
        early = {k: v for k, v in self.parameters.items() if k not in _NOT_OF_THE_CATALOGUE}
        self._catalogue_key = _digest([inputs, early])
        self._key = _digest([inputs, self.parameters])
        self._started = time.perf_counter()
        self._force = False

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    def check_outputs(self, force: bool) -> None:
        """This job's own results may be there already. Any other's need `force`."""
        self._force = force
        inputs = [*self.references.values(), *(f for one in self.samples for f in one.alignments)]
        check_output(self.output, COHORT_FILES, force or key_of(self.output) == self._key, inputs)
        for folder in (self.output / name for name in self.names):
            check_output(folder, SAMPLE_FILES, force or key_of(folder) == self._key)

    def finished_result(self) -> Result | None:
        if not self._workspace.is_finished(self.names, self._key):
            return None
        result = load(self.output)
        return result if result.run["cohort"]["samples"] == self._in_sheet_order else None

    # The first stage.

    def unsummarised(self) -> list[str]:
        return [name for name in self.names if not self._summary(name)]

    def summarise(self, names: Sequence[str]) -> None:
        for name, journal in self._in_turn(names, "reading"):
            with naming(name):
                alignments, path = (
                    self._by_name[name].alignments,
                    self._workspace.summary_path(name),
                )
                summarise_sample(
                    alignments, path, self._sources[name], self.known, self.threads, journal
                )

    # The second, once every sample has its summary.

    @cached_property
    def regions(self) -> list[range]:
        """Those that have fragments."""
        planned = plan_regions(self.known, len(self._members.contigs.names))
        return [region for region in planned if self._members.fragments[region].any()]

    def unsearched(self) -> list[int]:
        numbers = range(len(self.regions))
        return [at for at in numbers if not self._workspace.region(at, self._catalogue_key)]

    def search_regions(self, numbers: Sequence[int]) -> None:
        for number, genome in self._with_genomes(numbers):
            label = f"region {number + 1} of {len(self.regions)}"
            logger.info("finding isoforms in %s", label)
            journal = Journal(labelled(self.request.progress, label), silent=True)
            region, settings, search = self.regions[number], self.settings, self.search
            try:
                findings, record = RegionSearch(
                    self._members,
                    self.known,
                    region,
                    genome,
                    settings,
                    search,
                    self.parameters["preset"],
                    self.threads,
                    journal,
                ).run()
            except InputError as error:
                if genome is None:
                    raise
                whole = str(self.references["genome"])
                raise InputError(str(error).replace(str(genome), whole)) from None
            record["timings"] = journal.timings
            self._workspace.write_region(number, self._catalogue_key, findings, record)

    # The third, once every region has been searched.

    def unestimated(self) -> list[str]:
        return [name for name in self.names if not self._workspace.estimates(name, self._key)]

    def estimate(self, names: Sequence[str]) -> None:
        if not names:
            return
        genome, (findings, _) = self.references.get("genome"), self._catalogue
        # A preset's isoforms can run over the other strand's genes.
        known = self.known if self.parameters["preset"] else None
        estimator = Estimator(self._members, findings, genome, self.settings, self.threads, known)
        members = {member.name: member for member in self._members.samples}
        for name, journal in self._in_turn(names, "estimating"):
            with naming(name):
                estimates = estimator.estimate(members[name], self.parameters["borrow"], journal)
            run = self.request.sample_record(self._by_name[name], self.known, 0, estimates.run)
            run |= {"sample": name, "cohort": {"key": self._key}}
            parts = sample_parts(estimates, self.threads) | multiqc_parts(run, self._by_name[name])
            Result(run, parts).write(self._workspace.staged(name), force=True)

    def finish(self) -> Result:
        """Write what the samples have in common, and only then put everything in place."""
        self.request.progress("Writing", None)
        folders = self._estimate_folders()
        findings, regions = self._catalogue
        contigs = self._members.contigs
        catalogue, journal = make_catalogue(contigs.names, findings), Journal()
        for region in regions:
            for warning in region.pop("warnings"):
                journal.warn(warning)
        diagnose_catalogue(catalogue, sum(one["loci_cut_short"] for one in regions), journal)
        counts, differences = (
            column_of(findings, name) for name in ("pooled_count", "differences")
        )
        diagnose_new_genes(np.array(counts), differences, journal)
        tpms = np.zeros(len(findings))
        for name in self.names:
            tpms += load(folders[name]).isoforms["tpm"].to_numpy() / len(folders)
        run = self._record(findings, regions, journal)
        common: dict[str, Part] = {
            TRANSCRIPTS_FILE: Stored(catalogue.gtf(contigs.as_aligned(), tpms)),
            CATALOGUE_FILE: Table(catalogue_table(catalogue, findings, tpms), self.threads),
        }
        Result(run, common | self._matrices(folders)).write(self._workspace.staged(), force=True)
        # Another job may have come between.
        if self._estimate_folders() != folders:
            self._lost("the estimates")
        self.check_outputs(self._force)
        self._workspace.publish(self.names, self._key)
        return Result(run, common | self._matrices({name: self.output / name for name in folders}))

    def _estimate_folders(self) -> dict[str, Path]:
        return {
            name: self._workspace.estimates(name, self._key) or self._lost(name)
            for name in self._in_sheet_order
        }

    def _matrices(self, folders: Mapping[str, Path]) -> dict[str, Part]:
        return {
            file: Matrix(folders, ISOFORMS_FILE, MATRIX_LABELS, column, self.threads)
            for file, column in MATRICES.items()
        }

    def _record(
        self, findings: list[Finding], regions: list[dict[str, Any]], journal: Journal
    ) -> dict[str, Any]:
        novel = sum(finding.evidence["status"] == "novel" for finding in findings)
        return {
            **self.request.record(self.known),
            "cohort": {"key": self._key, "samples": self._in_sheet_order},
            "discovery": {"known": len(findings) - novel, "novel": novel, "regions": regions},
            "warnings": journal.warnings,
            "timings": {"stages": time.perf_counter() - self._started},
        }

    @property
    def _in_sheet_order(self) -> list[str]:
        return [sample.name for sample in self.samples]

    def _source(self, sample: Sample) -> dict[str, Any]:
        files = sorted(map(_stamp, sample.alignments))
        reading = self.settings.reading.items()
        return {
            "alignments": files,
            **{name: on for name, on in reading if name in self.parameters},
        }

    def _summary(self, name: str) -> Summary | None:
        return self._workspace.summary(name, self._sources[name])

    @cached_property
    def _members(self) -> Members:
        summaries = {name: self._summary(name) or self._lost(name) for name in self.names}
        return Members(self.known, summaries)

    @cached_property
    def _catalogue(self) -> tuple[list[Finding], list[dict[str, Any]]]:
        found = [
            self._workspace.region(number, self._catalogue_key)
            or self._lost(f"region {number + 1}")
            for number in range(len(self.regions))
        ]
        return [one for findings, _ in found for one in findings], [record for _, record in found]

    def _lost(self, piece: str) -> Any:
        raise InputError(
            f"{self._workspace.folder}: the work on {piece} has been removed or replaced. Let one "
            "job at a time use this folder, and run again."
        )

    def _with_genomes(self, numbers: Sequence[int]) -> Iterator[tuple[int, Path | None]]:
        if "genome" not in self.references or not numbers:
            return ((number, None) for number in numbers)
        names, fragments = self._members.contigs.as_aligned(), self._members.fragments
        wanted = {at: [names[one] for one in self.regions[at] if fragments[one]] for at in numbers}
        return split_genome(self.references["genome"], wanted)

    def _in_turn(self, names: Sequence[str], doing: str) -> Iterator[tuple[str, Journal]]:
        if names and len(names) < len(self.names):
            logger.info("%s %d of the %d samples", doing, len(names), len(self.names))
        for number, name in enumerate(names, 1):
            logger.info("%s sample %d of %d: %s", doing, number, len(names), name)
            yield name, Journal(labelled(self.request.progress, name), name)


def _stamp(path: Path) -> list[Any]:
    """What tells that a file has changed. Moving its folder does not change it."""
    status = path.stat()
    return [path.name, status.st_size, status.st_mtime_ns]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
