"""Transcripts drawn from 5' to 3', with `#` for an exon, on either strand."""

import re

from tests.annotation.lines import gtf

SCALE = 50  # bases for each character
LENGTH = 10_000  # of the contig, along which the reverse strand is drawn backwards


def exons(drawing, strand="+"):
    spans = [(run.start() * SCALE, run.end() * SCALE) for run in re.finditer("#+", drawing)]
    return (
        sorted((LENGTH - end, LENGTH - start) for start, end in spans) if strand == "-" else spans
    )


def gtf_lines(drawings, strand="+", genes=None, contig="chr1"):
    """The transcripts are named t0, t1 and so on. `genes` has a letter for each."""
    return [
        gtf(
            "exon",
            start + 1,
            end,
            f"t{n}",
            genes[n] if genes else "g",
            strand=strand,
            contig=contig,
        )
        for n, drawing in enumerate(drawings)
        for start, end in exons(drawing, strand)
    ]
