"""Each sample's abundances of the catalogue's isoforms."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._core.sample import Sample
from pyiso.commands.cohort.isoforms import Finding, column_of, make_catalogue
from pyiso.commands.cohort.shrinkage import Usage, cohort_prior
from pyiso.jobs.pooling.members import Member, Members
from pyiso.sample.diagnosis import diagnose_library
from pyiso.sample.journal import Journal
from pyiso.sample.modelling import learn_library, model_loci
from pyiso.sample.quantify import Estimates, conclude, infer_tables
from pyiso.sample.reference import Reference
from pyiso.sample.settings import Settings
from pyiso.sample.tables import with_columns

_USAGE = ("count", "psi", "psi_sd")


class Estimator:
    def __init__(
        self,
        members: Members,
        findings: list[Finding],
        genome: Path | None,
        settings: Settings,
        threads: int,
        strands_from: Annotation | None = None,
    ) -> None:
        """`strands_from` tells the libraries' strandedness, if the catalogue cannot be trusted."""
        self._of_strands = strands_from and Reference(strands_from, None, threads)
        self.catalogue = make_catalogue(members.contigs.names, findings)
        self._members, self._settings, self._threads = members, settings, threads
        self._reference = Reference(self.catalogue.annotation, genome, threads)
        self._pooled = Usage(*(np.array(column_of(findings, f"pooled_{name}")) for name in _USAGE))

    def estimate(self, member: Member, shrink: bool, journal: Journal) -> Estimates:
        settings, record = self._settings, member.summary.record
        member.recall(journal)
        sample = self._learn_library(member, journal)
        model = model_loci(sample, settings.parts, journal)
        samples = len(self._members.samples)
        tables = infer_tables(sample, settings, journal)
        own = Usage(*(tables[0][name] for name in _USAGE))
        genes = self.catalogue.annotation.transcript_genes
        model["borrowed"] = None
        if prior := shrink and cohort_prior(own, self._pooled, genes, samples):
            typical = prior.pseudo_counts, prior.weight
            tables = infer_tables(sample, settings, journal, typical)
            model["borrowed"] = {"weight": prior.weight, "strength": prior.strength}
        estimates = conclude(sample, tables, record["records"], model, journal)
        isoforms = with_columns(estimates.isoforms, {"own_psi": own.psi, "own_psi_sd": own.psi_sd})
        return replace(estimates, isoforms=isoforms)

    def _learn_library(self, member: Member, journal: Journal) -> Sample:
        self._reference.check_genome({}, journal)
        sample = self._count(member, self._of_strands or self._reference, self._settings, journal)
        diagnose_library(sample, journal)
        if not self._of_strands:
            return sample
        settings = replace(self._settings, strandedness=sample.library["strandedness"])
        return self._count(member, self._reference, settings, journal)

    def _count(
        self, member: Member, reference: Reference, settings: Settings, journal: Journal
    ) -> Sample:
        counter = member.count_paths(reference, settings, self._threads, journal)
        return learn_library(counter, settings, settings.parts, self._threads, journal)
