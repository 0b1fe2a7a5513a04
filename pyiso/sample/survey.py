"""The one pass over a sample's files that discovery makes, and the splice graph built from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso._core.discover import FragmentStore, Junctions, MotifScanner, SpliceGraph
from pyiso._core.runtime import Executor
from pyiso.inputs.alignments import Header, Reading
from pyiso.inputs.contigs import match_contigs
from pyiso.inputs.genome import scan_genome
from pyiso.sample.counting import read_sample
from pyiso.sample.diagnosis import check_discovered_junctions
from pyiso.sample.journal import Journal
from pyiso.sample.reference import match_annotation

_FEWEST_MOTIFS = 20


class Contigs:
    """Numbers the annotation's contigs, and then every other that an alignment file names."""

    def __init__(self, known: Annotation) -> None:
        self._known = known
        self.names = known.contigs
        self.aligned: dict[int, tuple[str, int]] = {}  # the alignments' name, and the length

    def number_contigs(self, header: Header, journal: Journal) -> list[int]:
        if self._known.contigs:
            match_annotation(header, self._known, journal)
        numbers = self.match(header.contigs)
        for name, length in header.contigs:
            if name not in numbers:
                numbers[name] = len(self.names)
                self.names.append(name)
            self.aligned.setdefault(numbers[name], (name, length))
        return [numbers[name] for name, _ in header.contigs]

    def match(self, contigs: Sequence[tuple[str, int]]) -> dict[str, int]:
        """The number of each of these names and lengths that has one already."""
        lengths = dict(contigs)
        return match_contigs(lengths, self.names, lengths, self._known.contig_lengths)

    def aligned_in(self, annotation: Annotation) -> dict[int, tuple[str, int]]:
        """The part of `aligned` on which the annotation has transcripts."""
        in_use = set(np.unique(annotation.transcript_contigs).tolist())
        return {number: contig for number, contig in self.aligned.items() if number in in_use}

    def as_aligned(self) -> list[str]:
        """The names that go with the alignments, and so with their genome."""
        return [self.aligned.get(number, (name, 0))[0] for number, name in enumerate(self.names)]


@dataclass(frozen=True)
class Survey:
    store: FragmentStore
    contigs: Contigs
    records: dict[str, int]
    source: str = "the alignments"  # for messages


def survey_sample(
    alignments: Sequence[Path],
    contigs: Contigs,
    reading: Reading,
    threads: int,
    journal: Journal,
    strandedness: Sequence[str] = (),
) -> Survey:
    store = FragmentStore()
    records = read_sample(alignments, contigs, store, reading, threads, journal, strandedness)
    return Survey(store, contigs, records, str(alignments[0]))


def find_junctions(
    survey: Survey, genome: Path | None, executor: Executor, journal: Journal
) -> Junctions:
    """With their splice motifs, if there is a genome."""
    names = survey.contigs.names
    with journal.stage("junctions", "Finding junctions"):
        junctions = Junctions(survey.store, len(names), executor)
    if genome:
        with journal.stage("genome", "Reading splice motifs"):
            scan_genome(
                genome,
                names,
                lambda sought: MotifScanner(junctions, sought),
                journal.advance,
                survey.contigs.aligned,
            )
    return junctions


def build_graph(
    survey: Survey,
    known: Annotation,
    genome: Path | None,
    executor: Executor,
    journal: Journal,
    *,
    strandedness: str,
    new_sites: bool,
) -> SpliceGraph:
    names, junctions = survey.contigs.names, find_junctions(survey, genome, executor, journal)
    with journal.stage("graph", "Building the splice graph"):
        graph = SpliceGraph(
            known, names, junctions, executor, strandedness=strandedness, new_sites=new_sites
        )
    check_agreement(graph.agreement, survey, journal)
    return graph


def check_agreement(agreement: Mapping[str, int], survey: Survey, journal: Journal) -> None:
    """Of the survey's junctions with the annotation and the genome."""
    check_discovered_junctions(agreement, survey.records.get("total", 0), survey.source, journal)
    checked, lacking = agreement["motifs_checked"], agreement["motifs_lacking"]
    if checked >= _FEWEST_MOTIFS and lacking > checked / 2:
        journal.warn(
            f"{lacking / checked:.0%} of the junctions have no splice motif in the genome, so new "
            "ones will be missed. Check that it is the genome that the reads were aligned to."
        )
