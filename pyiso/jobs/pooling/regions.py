"""The parts of the genome that are searched apart, and the samples' fragments in one of them."""

from __future__ import annotations

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._core.cohort import Thinning
from pyiso._core.discover import FragmentStore
from pyiso._core.runtime import Executor
from pyiso.jobs.pooling.members import Member, Members
from pyiso.sample.journal import Journal
from pyiso.sample.survey import Survey

LEAST_GENES = 1000  # annotated ones in a region, which learns its own model of the reads
MOST_POOLED = 20_000_000  # fragments in a region


def plan_regions(known: Annotation, contigs: int) -> list[range]:
    """Runs of whole contigs. The last takes those that the annotation lacks."""
    contig_of_gene = np.zeros(len(known.gene_ids), np.intp)
    contig_of_gene[known.transcript_genes] = known.transcript_contigs
    starts, held, left = [0], 0, len(contig_of_gene)
    for contig, genes in enumerate(np.bincount(contig_of_gene).tolist()):
        held, left = held + genes, left - genes
        if min(held, left) >= LEAST_GENES:
            starts.append(contig + 1)
            held = 0
    return [range(*ends) for ends in zip(starts, [*starts[1:], contigs], strict=True)]


def survey_pool(
    members: Members, region: range, genes: Annotation, executor: Executor, journal: Journal
) -> tuple[Survey, Thinning]:
    """The fragments of all samples, with the deepest of `genes` thinned if there are too many."""

    def feed_all() -> None:
        for member in members.samples:
            member.feed_region(thinning, region, executor)

    store, thinning = FragmentStore(), Thinning(genes)
    fragments = members.fragments[region].sum()
    with journal.stage("pool", "Pooling fragments"):
        if fragments > MOST_POOLED:
            feed_all()
        thinning.pass_on(MOST_POOLED, store)
        feed_all()
    records = {"total": int(min(fragments, MOST_POOLED))}
    return Survey(store, members.contigs, records, "the pooled samples"), thinning


def survey_member(members: Members, member: Member, region: range, executor: Executor) -> Survey:
    store = FragmentStore()
    records = {"total": int(member.feed_region(store, region, executor))}
    return Survey(store, members.contigs, records, f"sample {member.name}")
