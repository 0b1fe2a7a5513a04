"""The samples of a pool: each read once into a summary, and all on one numbering of contigs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.annotation import Annotation
from pyiso._core.cohort import end_file, summarise
from pyiso._core.paths import PathCounter
from pyiso._core.reads import FragmentSink
from pyiso._core.runtime import Executor
from pyiso.errors import InputError
from pyiso.inputs.alignments import Header
from pyiso.jobs.pooling.summary import Kind, Summary, write_summary
from pyiso.sample.journal import Journal
from pyiso.sample.reference import Reference, match_annotation
from pyiso.sample.settings import READING, Settings
from pyiso.sample.survey import Contigs, survey_sample


class _OwnContigs(Contigs):
    """Numbered without the annotation, so that a summary serves any. That is only checked."""

    def __init__(self, checked: Annotation) -> None:
        super().__init__(Annotation())
        self._checked = checked

    def number_contigs(self, header: Header, journal: Journal) -> list[int]:
        match_annotation(header, self._checked, journal)
        return super().number_contigs(header, journal)


def summarise_sample(
    alignments: Sequence[Path],
    path: Path,
    source: Mapping[str, Any],
    known: Annotation,
    threads: int,
    journal: Journal,
    strandedness: Sequence[str] = (),
) -> None:
    """Write the summary `path`. `source` says what it is made from, and how that is read."""
    contigs, reading = (
        _OwnContigs(known),
        {name: source[name] for name in READING if name in source},
    )
    survey = survey_sample(alignments, contigs, reading, threads, journal, strandedness)
    with journal.stage("summary", "Summarising"):
        blocks = summarise(survey.store, Executor(threads, journal.advance))
        record = {
            "source": source,
            "records": survey.records,
            "warnings": journal.warnings,
            "files": journal.files,
        }
        del survey
        write_summary(path, record, list(contigs.aligned.values()), blocks, threads)


@dataclass(frozen=True)
class Member:
    name: str
    summary: Summary
    numbers: NDArray[np.intp]  # the pool's, for each of the summary's contigs

    def recall(self, journal: Journal) -> None:
        """Give it what was noted when the sample's files were read."""
        journal.warnings += self.summary.record["warnings"]
        journal.files = self.summary.record.get("files", [])

    def count_paths(
        self, reference: Reference, settings: Settings, threads: int, journal: Journal
    ) -> PathCounter:
        """Of all its fragments, with every alignment of the multi-mappers."""
        counter = PathCounter(reference.core, trim=settings.parts.trim, one_mate=False)
        with journal.stage("paths", "Counting paths"):
            executor = Executor(threads, journal.advance)
            self.summary.feed(counter, self.numbers, Kind.MULTI_MAPPED, executor)
            end_file(counter)
        return counter

    def feed_region(self, sink: FragmentSink, region: range, executor: Executor) -> float:
        """Each multi-mapper comes once, where it was placed. Returns the number of fragments."""
        inside = (self.numbers >= region.start) & (self.numbers < region.stop)
        self.summary.feed(sink, np.where(inside, self.numbers, -1), Kind.PLACED, executor)
        return float(self.summary.fragments()[inside].sum())


class Members:
    def __init__(self, known: Annotation, summaries: Mapping[str, Summary]) -> None:
        """Refuses samples that were aligned to different genomes."""
        self.contigs = Contigs(known)
        self.samples: list[Member] = []
        first_seen: dict[int, str] = {}
        for name, summary in summaries.items():
            self._check_lengths(name, summary, first_seen)
            try:
                numbers = self.contigs.number_contigs(
                    Header("", summary.contigs), Journal(silent=True)
                )
            except InputError as error:
                raise InputError(f"sample {name}: {error}") from None
            first_seen |= {number: name for number in numbers if number not in first_seen}
            self.samples.append(Member(name, summary, np.array(numbers, np.intp)))
        self.fragments = np.zeros(len(self.contigs.names))  # of all samples, by contig
        for member in self.samples:
            np.add.at(self.fragments, member.numbers, member.summary.fragments())

    def _check_lengths(self, name: str, summary: Summary, first_seen: Mapping[int, str]) -> None:
        numbers = self.contigs.match(summary.contigs)
        for contig, length in summary.contigs:
            spelling, earlier = self.contigs.aligned.get(numbers.get(contig, -1), (contig, length))
            if earlier != length:
                raise InputError(
                    f"the samples {first_seen[numbers[contig]]} and {name} were aligned to "
                    f"different genomes: {spelling} has {earlier:,} bases in the first, and "
                    f"{length:,} in the second. Align all samples to one genome."
                )
