"""An annotation and its genome, prepared once for any number of samples."""

from pathlib import Path

from pyiso._core import paths
from pyiso._core.annotation import Annotation
from pyiso._core.runtime import Executor
from pyiso.engine.journal import Journal
from pyiso.errors import InputError
from pyiso.io.alignments import Header
from pyiso.io.contigs import list_names, match_contigs
from pyiso.io.genome import read_genome


class Reference:
    def __init__(self, annotation: Annotation, genome: Path | None, threads: int) -> None:
        self.annotation = annotation
        self.genome = genome
        self.core = paths.Reference(annotation, Executor(threads))
        self._genome_lengths: dict[int, tuple[str, int]] | None = None

    def number_contigs(self, header: Header, journal: Journal) -> list[int]:
        """The annotation's number for each of the header's contigs, or -1."""
        names = [name for name, _ in header.contigs]
        known = self.annotation.contigs
        matches = match_contigs(names, known)
        if not matches:
            raise InputError(_explain_mismatch(names, self.annotation))
        if respelled := [name for name, number in matches.items() if name != known[number]]:
            journal.warn(
                "Contigs that the alignments and the annotation spell differently were matched: "
                f"{respelled[0]} is {known[matches[respelled[0]]]} ({len(respelled):,} in all)."
            )
        if self.genome:
            self._check_genome(header, matches, journal)
        return [matches.get(name, -1) for name in names]

    def _check_genome(self, header: Header, matches: dict[str, int], journal: Journal) -> None:
        """Reads the genome, the first time."""
        assert self.genome
        if self._genome_lengths is None:
            with journal.stage("genome", "Reading the genome"):
                self._genome_lengths = read_genome(self.genome, self.core, journal.advance)
        remedy = "Give the genome that the reads were aligned to, or none."
        if missing := [name for name in matches if matches[name] not in self._genome_lengths]:
            raise InputError(
                f"the genome {self.genome} lacks the contig {list_names(missing)}. {remedy}"
            )
        for name, length in header.contigs:
            if name in matches and length != (found := self._genome_lengths[matches[name]])[1]:
                raise InputError(
                    f"{name} has {length:,} bases here, but {found[0]} has {found[1]:,} in the "
                    f"genome {self.genome}. {remedy}"
                )


def _explain_mismatch(names: list[str], annotation: Annotation) -> str:
    transcripts = set(annotation.transcript_ids)
    if sum(name.partition("|")[0] in transcripts for name in names) > len(names) / 2:
        return (
            f"the reads are aligned to transcripts ({list_names(names)}), and pyiso needs them "
            "aligned to the genome. From STAR, that is Aligned.out.bam or its sorted form."
        )
    return (
        f"no contig here ({list_names(names)}) is in the annotation "
        f"({list_names(annotation.contigs)}). Give the annotation of the genome that the reads "
        "were aligned to, or rename its contigs."
    )
