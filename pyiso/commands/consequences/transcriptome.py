"""An annotation's isoforms, with their bases and their reading frames."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso.commands.consequences.assembly import check_cdss, check_contigs, check_sequences
from pyiso.commands.consequences.changes import Product
from pyiso.commands.consequences.codes import NUMBERS, Code, genetic_code
from pyiso.commands.consequences.frames import Cds, Frame, Translator
from pyiso.commands.consequences.rna import Rna, oriented
from pyiso.errors import InputError
from pyiso.inputs.bases import ExonBases
from pyiso.inputs.contigs import match_contigs, plain_name
from pyiso.inputs.names import list_names, match_ids
from pyiso.results.event_ids import Interval
from pyiso.sample.journal import Journal

_MOST_MISFITS = 0.2  # of a mitochondrion's CDSs, under its own code
_STEP = 2000  # isoforms between reports of progress


@dataclass(frozen=True)
class Codes:
    """As the user gives them."""

    nuclear: int | None
    mitochondrial: int | None


class Isoforms:
    """Those of one annotation. Each RNA is made when it is asked for, to save memory."""

    def __init__(self, annotation: Annotation, contigs: list[str]) -> None:
        """`contigs`, which all annotations share, gains those that it lacks."""
        self.annotation, self.ids = annotation, annotation.transcript_ids
        genes = annotation.gene_ids
        self.gene_ids = [genes[gene] for gene in annotation.transcript_genes.tolist()]
        self.gene_names = annotation.transcript_gene_names
        numbers = match_contigs(names := annotation.contigs, contigs)
        for name in names:
            if name not in numbers:
                numbers[name] = len(contigs)
                contigs.append(name)
        self.numbers = numbers
        self.contigs = [numbers[names[at]] for at in annotation.transcript_contigs.tolist()]
        self.frames: list[Frame | None] = [None] * len(self.ids)
        self.turned: set[int] = set()
        """Those with no strand whose frame is on the reverse one."""

    def __len__(self) -> int:
        return len(self.ids)

    def rna(self, genome: ExonBases, index: int) -> Rna:
        _, strand, exons = self.annotation.transcript(index)
        is_reverse = strand == "-" or index in self.turned
        return Rna(genome, self.contigs[index], oriented(exons, is_reverse))

    def cds(self, index: int) -> Cds | None:
        if not (found := self.annotation.cds(index)):
            return None
        blocks, phase, has_start, _ = found
        return Cds(oriented(blocks, self.annotation.transcript(index)[1] == "-"), phase, has_start)


class Transcriptome:
    def __init__(self, annotation: Annotation, reference: Annotation | None) -> None:
        """`reference` lends its CDSs and start codons to the isoforms of `annotation`."""
        self.contigs: list[str] = []
        self.isoforms = Isoforms(annotation, self.contigs)
        self._sets = [self.isoforms, *([Isoforms(reference, self.contigs)] if reference else [])]
        self.translators: dict[int, Translator] = {}
        """For the contigs whose bases and genetic code are known."""
        self.genome: ExonBases

    def rna(self, index: int) -> Rna:
        return self.isoforms.rna(self.genome, index)

    def product(self, index: int) -> Product | None:
        frame = self.isoforms.frames[index]
        return Product(self.rna(index), frame) if frame else None

    def has_bases(self, index: int) -> bool:
        return self.isoforms.contigs[index] in self.genome.found

    def read_genome(
        self, path: Path, more_exons: Iterable[tuple[int, list[Interval]]], journal: Journal
    ) -> None:
        """`more_exons` are lists of coordinates, each with the number of its contig."""
        exons: list[set[Interval]] = [set() for _ in self.contigs]
        for isoforms in self._sets:
            for index, contig in enumerate(isoforms.contigs):
                exons[contig].update(isoforms.annotation.transcript(index)[2])
        for contig, more in more_exons:
            exons[contig].update(more)
        arrays = [np.array(list(of), np.int64).reshape(-1, 2) for of in exons]
        del exons
        self.genome = ExonBases(path, self.contigs, arrays, journal.advance)
        lengths = {
            isoforms.numbers[name]: length
            for isoforms in self._sets
            for name, length in isoforms.annotation.contig_lengths.items()
        }
        counts = Counter(self.isoforms.contigs)
        check_contigs(path, self.contigs, counts, lengths, self.genome.found, journal)

    def find_frames(self, path: Path, codes: Codes, journal: Journal) -> None:
        """This refuses a genome in which the annotation makes no sense."""
        self._choose_codes(codes, journal)
        judged = self._read_cdss(path, journal)
        present = [index for index in range(len(self.isoforms)) if self.has_bases(index)]
        spread = present[:: len(present) // _STEP + 1]
        check_sequences(path, map(self.rna, spread), judged > 0, journal)
        isoforms, reference = self.isoforms, self._sets[-1]
        namesakes = match_ids(isoforms.ids, reference.ids)
        for index in present:
            if not index % _STEP:
                journal.advance(0.5 + 0.5 * index / len(isoforms))
            if isoforms.contigs[index] in self.translators and not isoforms.annotation.cds(index):
                isoforms.frames[index] = self._frame(index, reference, namesakes[index])
        self._share_longest_frames()

    def _share_longest_frames(self) -> None:
        """Within each gene that has no known start codon."""
        isoforms, by_gene = self.isoforms, defaultdict[tuple[int, str], dict[int, Frame]](dict)
        for index, frame in enumerate(isoforms.frames):
            if frame:
                by_gene[isoforms.contigs[index], isoforms.gene_ids[index]][index] = frame
        for (contig, _), frames in by_gene.items():
            if any(frame.has_known_start and frame.has_start for frame in frames.values()):
                continue
            longest = {at: one for at, one in frames.items() if not one.has_known_start}
            if len(longest) > 1:
                own = [(self.rna(index), frame) for index, frame in longest.items()]
                shared = self.translators[contig].share_longest(own)
                for index, frame in zip(longest, shared, strict=True):
                    isoforms.frames[index] = frame

    def _frame(self, index: int, reference: Isoforms, namesake: int) -> Frame | None:
        rna, gene = self.rna(index), self.isoforms.gene_ids[index]
        translator = self.translators[rna.contig]
        lends = namesake >= 0 and reference.contigs[namesake] == rna.contig
        cds = reference.cds(namesake) if lends else None
        frame = (cds and translator.annotated(rna, cds)) or translator.predict(rna, gene)
        if self.isoforms.annotation.transcript(index)[1] == ".":
            other = translator.predict(
                Rna(self.genome, rna.contig, oriented(rna.exons, True)), gene
            )
            if other and (not frame or _strength(other) > _strength(frame)):
                self.isoforms.turned.add(index)
                return other
        return frame

    def _coding(self) -> Iterator[tuple[Isoforms, int, Cds]]:
        for isoforms in self._sets:
            for index, contig in enumerate(isoforms.contigs):
                if contig in self.translators and (cds := isoforms.cds(index)):
                    yield isoforms, index, cds

    def _read_cdss(self, path: Path, journal: Journal) -> int:
        """Returns how many have enough known bases to test the genome."""
        judged: Counter[str] = Counter()
        misfits: dict[str, list[str]] = defaultdict(list)
        for done, (isoforms, index, cds) in enumerate(self._coding()):
            if not done % _STEP:
                journal.advance(0.5 * index / len(isoforms))
            rna = isoforms.rna(self.genome, index)
            translator, contig = self.translators[rna.contig], self.contigs[rna.contig]
            frame = isoforms.frames[index] = translator.annotated(rna, cds)
            if frame:
                translator.learn(rna, frame, isoforms.gene_ids[index])
            else:
                misfits[contig].append(isoforms.ids[index])
            judged[contig] += not frame or 2 * frame.protein.count(b"X") < len(frame.protein)
        check_cdss(path, judged, misfits, journal)
        return judged.total()

    def _choose_codes(self, codes: Codes, journal: Journal) -> None:
        stated = {
            contig: cds[3]
            for isoforms in self._sets
            for index, contig in enumerate(isoforms.contigs)
            if (cds := isoforms.annotation.cds(index)) and cds[3]
        }
        for contig in self.genome.found:
            name = self.contigs[contig]
            is_mitochondrion = plain_name(name) == "mt"
            given = codes.mitochondrial if is_mitochondrion else codes.nuclear
            number = stated.get(contig) or given
            if number and number not in NUMBERS:
                raise InputError(
                    f"the annotation gives {name} the transl_table {number}, which pyiso does not "
                    f"have. It has {list_names(list(map(str, NUMBERS)), len(NUMBERS))}."
                )
            if number or not is_mitochondrion:
                self.translators[contig] = Translator(genetic_code(number or 1))
            elif code := self._mitochondrial_code(contig, journal):
                self.translators[contig] = Translator(code)
        for isoforms in self._sets:
            for name, start, end in isoforms.annotation.selenocysteines:
                if translator := self.translators.get(isoforms.numbers.get(name, -1)):
                    bases = range(start, min(end, start + 3))
                    translator.selenocysteines.update(bases, (~base for base in bases))

    def _mitochondrial_code(self, contig: int, journal: Journal) -> Code | None:
        """That of vertebrates or of plants, if the CDSs have no stop codon inside under it."""
        cdss = [
            (isoforms.rna(self.genome, index), cds)
            for isoforms in self._sets
            for index, own in enumerate(isoforms.contigs)
            if own == contig and (cds := isoforms.cds(index))
        ]
        for number in (2, 1) if cdss else ():
            if _misfits(genetic_code(number), cdss) <= _MOST_MISFITS * len(cdss):
                return genetic_code(number)
        loss = "codons that differ between codes are X" if cdss else "its isoforms are NA"
        journal.warn(
            f"The genetic code of {self.contigs[contig]} is not known, so {loss}. Give it with "
            "--mitochondrial-code: 2 for vertebrates, 5 for most invertebrates, 3 for yeast."
        )
        return genetic_code(3, 4, 5) if cdss else None


def _strength(frame: Frame) -> tuple[bool, int]:
    return frame.has_known_start, len(frame.protein)


def _misfits(code: Code, cdss: Sequence[tuple[Rna, Cds]]) -> int:
    frames = [(Translator(code).annotated(rna, cds), b"N" in rna.bases) for rna, cds in cdss]
    return sum(not frame or (b"X" in frame.protein and not has_n) for frame, has_n in frames)
