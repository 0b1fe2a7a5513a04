"""The transcripts and their proteins as FASTA, and a GTF with CDS lines."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pyiso.commands.consequences.frames import Frame
from pyiso.commands.consequences.rna import Rna, oriented
from pyiso.commands.consequences.transcriptome import Transcriptome
from pyiso.results.event_ids import Interval

_LINE = 60


def transcripts_fasta(transcriptome: Transcriptome) -> Iterator[bytes]:
    for index, name in enumerate(transcriptome.isoforms.ids):
        if transcriptome.has_bases(index):
            yield _record(name, transcriptome.rna(index).bases)


def proteins_fasta(transcriptome: Transcriptome) -> Iterator[bytes]:
    isoforms = transcriptome.isoforms
    for name, frame in zip(isoforms.ids, isoforms.frames, strict=True):
        if frame:
            yield _record(name, frame.protein)


def _record(name: str, letters: bytes) -> bytes:
    lines = [letters[at : at + _LINE] for at in range(0, len(letters), _LINE)]
    return b"\n".join([b">" + re.sub(r"\s", "_", name).encode(), *lines, b""])


def coding_gtf(transcriptome: Transcriptome) -> Iterator[bytes]:
    isoforms = transcriptome.isoforms
    for index, frame in enumerate(isoforms.frames):
        contig, strand, _ = isoforms.annotation.transcript(index)
        rna = transcriptome.rna(index)
        ids = _attributes(
            gene_id=isoforms.gene_ids[index],
            transcript_id=isoforms.ids[index],
            gene_name=isoforms.gene_names[index],
        )
        features = [("exon", exon, ".", ids) for exon in rna.exons]
        found = ""
        if frame:
            strand = "-" if rna.is_reverse else "+"
            found = " " + _attributes(frame_source=frame.source, nmd=frame.nmd)
            numbers = transcriptome.translators[rna.contig].code.numbers
            more = "" if frame.has_start else ' tag "cds_start_NF";'
            if len(numbers) == 1 and numbers != (1,):
                more += f' transl_table "{numbers[0]}";'
            features += [(*one, ids + more) for one in _coding_features(rna, frame)]
        span = rna.exons[0][0], rna.exons[-1][1]
        lines = []
        for kind, place, phase, attributes in [("transcript", span, ".", ids + found), *features]:
            start, end = oriented([place], True)[0] if rna.is_reverse else place
            lines.append(
                f"{contig}\tpyiso\t{kind}\t{start + 1}\t{end}\t.\t{strand}\t{phase}\t{attributes}\n"
            )
        yield "".join(lines).encode()


def _attributes(**values: str) -> str:
    return " ".join(f'{key} "' + value.replace('"', "'") + '";' for key, value in values.items())


def _coding_features(rna: Rna, frame: Frame) -> Iterator[tuple[str, Interval, str]]:
    """With their phases. In GTF the stop codon is no part of the CDS."""
    first, (last, end) = frame.pieces[0][0], frame.pieces[-1]
    stop = end - frame.stop_length
    kinds = [("CDS", [*frame.pieces[:-1], (last, stop)], frame.phase)]
    kinds += [("start_codon", [(first, first + 3)], 0)] * frame.has_start
    kinds += [("stop_codon", [(stop, end)], 0)] * frame.has_stop
    for residue in re.finditer(b"U", frame.protein):
        start = frame.offset_of(residue.start())
        kinds.append(("Selenocysteine", [(start, start + 3)], 0))
    for kind, pieces, phase in kinds:
        for block in rna.blocks(pieces):
            yield kind, block, str(phase)
            phase = (phase - (block[1] - block[0])) % 3
