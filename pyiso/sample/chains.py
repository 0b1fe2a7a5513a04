"""The isoforms of a sample that has long reads, with or without short ones."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pyiso._core import chains
from pyiso._core.annotation import Annotation
from pyiso._core.discover import Catalogue, Junctions
from pyiso._core.novel import with_contigs
from pyiso._core.runtime import Executor
from pyiso.sample.journal import Journal
from pyiso.sample.survey import Survey, find_junctions


class Kinds(NamedTuple):
    """A survey's short reads and its long ones, and the junctions of each."""

    short: Survey
    of_short: Junctions
    of_long: Junctions


def split_survey(
    survey: Survey, genome: Path | None, executor: Executor, journal: Journal
) -> Kinds:
    short, long = (replace(survey, store=store) for store in chains.split(survey.store, executor))
    of_short = find_junctions(short, genome if short.store.kinds else None, executor, journal)
    return Kinds(short, of_short, find_junctions(long, genome, executor, journal))


def propose_isoforms(
    kinds: Kinds,
    known: Annotation,
    by_short_reads: Catalogue | None,
    executor: Executor,
    journal: Journal,
) -> chains.Proposals:
    known = with_contigs(known, kinds.short.contigs.names)
    with journal.stage("chains", "Gathering intron chains"):
        return chains.Proposals(known, kinds.of_long, kinds.of_short, by_short_reads, executor)


def with_corrected_reads(
    survey: Survey, known: Annotation, genome: Path | None, executor: Executor, journal: Journal
) -> Survey:
    """For a search of local changes, which takes each junction as it is aligned."""
    if "long" not in survey.store.kinds:
        return survey
    kinds = split_survey(survey, genome, executor, journal)
    chains.add_corrected(known, kinds.of_long, kinds.of_short, executor)
    return kinds.short
