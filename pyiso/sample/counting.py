"""The pass over a sample's alignment files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

from pyiso._core.reads import FragmentSink
from pyiso.errors import InputError
from pyiso.inputs.alignments import Header, Reading, open_alignments
from pyiso.inputs.bam_stream import HOW_TO_ALIGN
from pyiso.inputs.names import list_names
from pyiso.inputs.paths import describe_input
from pyiso.sample.journal import Journal

_NOTABLE = 0.01  # of the reads
_FEWEST_NAMES = 10
_NAMES_COMPARED = 1000  # few enough to be in the sample of any file of a like size


class ContigNumbering(Protocol):
    def number_contigs(self, header: Header, journal: Journal) -> list[int]:
        """The sink's number for each of the header's contigs, or -1."""


def read_sample(
    alignments: Sequence[Path],
    reference: ContigNumbering,
    sink: FragmentSink,
    reading: Reading,
    threads: int,
    journal: Journal,
    strandedness: Sequence[str] = (),
) -> dict[str, int]:
    """Hand every fragment to `sink`, and return the counts of records by kind.

    `strandedness` is what a sheet states for each file, if there is one.
    """
    records: Counter[str] = Counter()
    left_out: Counter[str] = Counter()
    file_of_name: dict[int, Path] = {}
    samples: set[str] = set()
    sizes: dict[int, int] = {}
    for lane, path in enumerate(alignments):

        def advance(share: float | None, lane: int = lane) -> None:
            journal.advance(share and (lane + share) / len(alignments))

        with open_alignments(path) as file:
            contigs = reference.number_contigs(file.header, journal)
            _check_sizes(file.header, contigs, sizes)
            with journal.stage("alignments", "Reading alignments"):
                census = file.read(
                    sink,
                    contigs,
                    reading,
                    file=lane,
                    strandedness=strandedness[lane] if strandedness else "auto",
                    threads=threads,
                    progress=advance,
                )
            _check_records(census.records)
        if census.records["long_reads"]:  # their aligners write no NH tag, and need none
            census.records["without_nh"] = 0
        _diagnose_names(census.names, path, journal)
        _diagnose_shared_names(census.lone_names, path, file_of_name, journal)
        place = describe_input(path)["path"]
        journal.files.append({"path": place, "groups": file.header.read_groups})
        records.update(census.records)
        left_out.update(census.left_out)
        samples |= file.header.samples
    if len(samples) > 1:
        journal.warn(
            f"The read groups name {len(samples)} samples ({list_names(sorted(samples))}), which "
            "were counted as one. To keep them apart, list their files in a sample sheet."
        )
    _diagnose_records(records, journal)
    if records["wasp_failed"] and not reading.get("skip_wasp_failed"):
        journal.warn(
            f"{records['wasp_failed']:,} records failed STAR's WASP filter (their vW is not 1), "
            "and were counted. For QTL mapping, leave them out with --skip-wasp-failed."
        )
    _diagnose_contigs(left_out, records, journal)
    return dict(records)


def _check_sizes(header: Header, numbers: list[int], earlier: dict[int, int]) -> None:
    """`earlier` has the sizes of the other lanes' contigs, by number, and gains this one's."""
    contigs = dict(zip(numbers, header.contigs, strict=True))
    for number, (name, size) in contigs.items():
        if number >= 0 and earlier.setdefault(number, size) != size:
            raise InputError(
                f"{name} has {size:,} bases here, but {earlier[number]:,} in an earlier file. "
                "Align all lanes to the same genome."
            )


def _diagnose_names(counts: Mapping[str, int], path: Path, journal: Journal) -> None:
    names, repeated, incomplete = counts["names"], counts["repeated"], counts["incomplete"]
    if repeated >= max(_FEWEST_NAMES, _NOTABLE * names):
        journal.warn(
            f"{path.name}: about {repeated / names:.0%} of the read names have several unique "
            "alignments, and each counts as a fragment. If those are mates, or copies of a "
            "record, fragments count twice: align mates as pairs, and give lanes read groups."
        )
    if incomplete >= max(_FEWEST_NAMES, _NOTABLE * names, counts["multi_mapped"] / 5):
        journal.warn(
            f"{path.name}: about {incomplete / counts['multi_mapped']:.0%} of the multi-mappers "
            "have fewer alignments than their NH tag says, so those get all their weight. Give the "
            "whole file, with its secondary alignments."
        )


def _diagnose_shared_names(
    names: list[int], path: Path, file_of_name: dict[int, Path], journal: Journal
) -> None:
    """`file_of_name` has the earlier files' names, and gains these."""
    lowest = names[:_NAMES_COMPARED]
    earlier = Counter(file_of_name[name] for name in lowest if name in file_of_name)
    file_of_name.update(dict.fromkeys(names, path))
    for other, shared in earlier.most_common(1):
        if shared >= max(_FEWEST_NAMES, len(lowest) / 2):
            journal.warn(
                f"{other.name} and {path.name} have single reads of the same names, and each "
                "counts as a fragment. If they are mates, it counts twice: align them as pairs."
            )


def _diagnose_contigs(left_out: Counter[str], records: Counter[str], journal: Journal) -> None:
    share = left_out.total() / max(records["total"] - records["unmapped"], 1)
    if share >= _NOTABLE:
        names = [name for name, _ in left_out.most_common()]
        journal.warn(
            f"{share:.1%} of the alignments lie on contigs that the annotation lacks: "
            f"{list_names(names, 10)}. Add their genes or, if it has them under other names, "
            "rename those."
        )


def _diagnose_records(records: Counter[str], journal: Journal) -> None:
    aligned = records["total"] - records["unmapped"]
    if records["mate_missing"] > aligned / 5:
        journal.warn(
            f"{records['mate_missing']:,} of {aligned:,} aligned records have no mate where one is "
            "promised, and count as single reads. If the mates are there under other names, or in "
            "another file, each fragment counts twice."
        )
    if records["paired_by_name"] > _NOTABLE * aligned:
        journal.warn(
            f"{records['paired_by_name']:,} records do not lead to their mates, as when mates are "
            "aligned as single reads, and were paired by name. Where nothing says which is read 1, "
            "the library looks unstranded."
        )
    if records["secondary_without_nh"] and (records["without_nh"] or not records["long_reads"]):
        journal.warn(
            f"{records['secondary_without_nh']:,} secondary alignments were skipped, because no NH "
            "tag says how many their reads have. Each such read counts at its primary alignment."
        )
    elif records["without_nh"] > aligned / 2:
        journal.warn(
            "The alignments have no NH tag, so multi-mappers are not known. Each read counts at "
            "its primary alignment, which misleads where genes have copies."
        )


def _check_records(counts: dict[str, int]) -> None:
    if not counts["total"]:
        raise InputError("the file has a header but no records. Check the step that made it.")
    if counts["unmapped"] == counts["total"]:
        raise InputError(f"none of its {counts['total']:,} reads is aligned. {HOW_TO_ALIGN}")
