"""A cohort's search of a region, its estimates and its ending."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._version import __version__
from pyiso.commands.cohort.hyperparameters import parse_hyperparameters
from pyiso.commands.cohort.isoforms import (
    Finding,
    Isoform,
    catalogue_table,
    column_of,
    make_catalogue,
)
from pyiso.commands.cohort.regions import RegionSearch
from pyiso.commands.cohort.usage import Estimator
from pyiso.commands.cohort.workspace import Workspace, key_of
from pyiso.errors import naming
from pyiso.inputs.sheet import Sample
from pyiso.jobs.pooling.members import Members
from pyiso.jobs.pooling.stages import PooledStages
from pyiso.jobs.request import Request
from pyiso.jobs.sample_files import SAMPLE_FILES, sample_parts
from pyiso.results.folder import check_output
from pyiso.results.matrices import Matrix
from pyiso.results.multiqc import multiqc_parts
from pyiso.results.parts import Part, Stored, Table
from pyiso.results.result import (
    CATALOGUE_FILE,
    COUNTS_FILE,
    ISOFORMS_FILE,
    JUNCTIONS_FILE,
    PSI_FILE,
    TPM_FILE,
    TRANSCRIPTS_FILE,
    Result,
    load,
)
from pyiso.sample.discovery import Search, diagnose_catalogue, diagnose_new_genes
from pyiso.sample.journal import Journal
from pyiso.sample.junctions import junction_table

MATRICES = {COUNTS_FILE: "count", TPM_FILE: "tpm", PSI_FILE: "psi"}
MATRIX_LABELS = ("transcript_id", "gene_id")
COHORT_FILES = (TRANSCRIPTS_FILE, CATALOGUE_FILE, JUNCTIONS_FILE, *MATRICES)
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
        version = self.version or __version__
        self.stages = PooledStages(
            request, self.samples, self.known, version, self._search_region, _NOT_OF_THE_CATALOGUE
        )
        self.names, self._key = self.stages.names, self.stages.key
        self._started = time.perf_counter()
        self._force = False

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

    def _search_region(
        self, members: Members, region: range, genome: Path | None, journal: Journal
    ) -> dict[str, Any]:
        findings, junctions, record = RegionSearch(
            members,
            self.known,
            region,
            genome,
            self.settings,
            self.search,
            self.parameters["preset"],
            parse_hyperparameters(self.parameters.get("hyperparameters", {})),
            self.threads,
            journal,
        ).run()
        record |= {"timings": journal.timings}
        return {"record": record, "findings": findings, "junctions": junctions}

    def unestimated(self) -> list[str]:
        return [name for name in self.names if not self._workspace.estimates(name, self._key)]

    def estimate(self, names: Sequence[str]) -> None:
        if not names:
            return
        genome, (findings, _) = self.references.get("genome"), self._catalogue
        # A preset's isoforms can run over the other strand's genes.
        known = self.known if self.parameters["preset"] else None
        estimator = Estimator(
            self.stages.members, findings, genome, self.settings, self.threads, known
        )
        members = {member.name: member for member in self.stages.members.samples}
        for name, journal in self.stages.in_turn(names, "estimating"):
            with naming(name):
                estimates = estimator.estimate(members[name], self.parameters["borrow"], journal)
            run = self.request.sample_record(
                self.stages.by_name[name], self.known, 0, estimates.run
            )
            run |= {"sample": name, "cohort": {"key": self._key}}
            parts = sample_parts(estimates, self.threads) | multiqc_parts(
                run, self.stages.by_name[name]
            )
            Result(run, parts).write(self._workspace.staged(name), force=True)

    def finish(self) -> Result:
        """Write what the samples have in common, and only then put everything in place."""
        self.request.progress("Writing", None)
        folders = self._estimate_folders()
        findings, regions = self._catalogue
        contigs, found = self.stages.members.contigs, self.stages.found()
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
        # Regions that an earlier release searched have no list.
        if all("junctions" in region for region in found):
            rows = [row for region in found for row in region["junctions"]]
            junctions = junction_table(rows, catalogue.annotation, contigs.as_aligned())
            common[JUNCTIONS_FILE] = Table(junctions, self.threads)
        Result(run, common | self._matrices(folders)).write(self._workspace.staged(), force=True)
        # Another job may have come between.
        if self._estimate_folders() != folders:
            self.stages.lost("the estimates")
        self.check_outputs(self._force)
        self._workspace.publish(self.names, self._key)
        return Result(run, common | self._matrices({name: self.output / name for name in folders}))

    def _estimate_folders(self) -> dict[str, Path]:
        return {
            name: self._workspace.estimates(name, self._key) or self.stages.lost(name)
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

    @cached_property
    def _catalogue(self) -> tuple[list[Finding], list[dict[str, Any]]]:
        regions = self.stages.found()
        findings = [
            Finding(Isoform(*isoform), evidence)
            for region in regions
            for isoform, evidence in region["findings"]
        ]
        return findings, [region["record"] for region in regions]
