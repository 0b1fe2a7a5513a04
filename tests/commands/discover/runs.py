"""Runs of `pyiso.discover` on drawn genes."""

import re
from collections import defaultdict

import pyiso
from tests.simulation import write_alignments, write_annotation


def discover(folder, known, records, **options):
    bam = write_alignments(folder / "reads.bam", records, **options.pop("header", {}))
    annotation = write_annotation(folder / "genes.gtf", known) if known else None
    return pyiso.discover(bam, annotation, **{"threads": 1, **options})


def read_gtf(text):
    """The strand and exons of each transcript, by its id."""
    exons, strands = defaultdict(list), {}
    for fields in (line.split("\t") for line in text.splitlines()):
        if fields[2] == "exon":
            name = re.search('transcript_id "(.*?)"', fields[8])[1]
            exons[name].append((int(fields[3]) - 1, int(fields[4])))
            strands[name] = fields[6]
    return {name: (strands[name], tuple(found)) for name, found in exons.items()}


def chain(strand, exons):
    return (strand, *[edge for exon in exons for edge in exon][1:-1])


def chains_of(isoforms):
    return {chain(isoform.strand, isoform.exons) for isoform in isoforms}


def found_chains(gtf):
    return {chain(*structure) for structure in read_gtf(gtf).values()}


def novel(result):
    return result.isoforms.query("status == 'novel'")
