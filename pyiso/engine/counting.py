"""The pass over a sample's alignment files."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from pyiso._core.reads import FragmentSink
from pyiso.engine.journal import Journal
from pyiso.errors import InputError
from pyiso.io.alignments import Header, open_alignments
from pyiso.io.contigs import list_names


class ContigNumbering(Protocol):
    def number_contigs(self, header: Header, journal: Journal) -> list[int]:
        """The sink's number for each of the header's contigs, or -1."""


def read_sample(
    alignments: Sequence[Path],
    reference: ContigNumbering,
    sink: FragmentSink,
    *,
    skip_duplicates: bool,
    threads: int,
    journal: Journal,
) -> dict[str, int]:
    """Hand every fragment to `sink`, and return the counts of records by kind."""
    records: Counter[str] = Counter()
    samples: set[str] = set()
    for lane, path in enumerate(alignments):

        def advance(share: float | None, lane: int = lane) -> None:
            journal.advance(share and (lane + share) / len(alignments))

        with open_alignments(path) as file:
            contigs = reference.number_contigs(file.header, journal)
            with journal.stage("alignments", "Reading alignments"):
                counts = file.read(
                    sink,
                    contigs,
                    skip_duplicates=skip_duplicates,
                    threads=threads,
                    progress=advance,
                )
            _check_records(counts)
        records.update(counts)
        samples |= file.header.samples
    if len(samples) > 1:
        journal.warn(
            f"The read groups name {len(samples)} samples ({list_names(sorted(samples))}), which "
            "were counted as one. To keep them apart, list their files in a sample sheet."
        )
    if records["secondary_without_nh"]:
        journal.warn(
            f"{records['secondary_without_nh']:,} secondary alignments were skipped, because no NH "
            "tag says how many their reads have. Each such read counts at its primary alignment."
        )
    return dict(records)


def _check_records(counts: dict[str, int]) -> None:
    if not counts["total"]:
        raise InputError("the file has a header but no records. Check the step that made it.")
    if counts["unmapped"] == counts["total"]:
        raise InputError(
            f"none of its {counts['total']:,} reads is aligned. Align them to the genome first."
        )
