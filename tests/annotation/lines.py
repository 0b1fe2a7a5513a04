"""Writing small annotations, and reading them back as plain values."""

from pyiso._core.annotation import AnnotationParser


def line(kind, start, end, attributes, strand="+", contig="chr1", source="test"):
    return f"{contig}\t{source}\t{kind}\t{start}\t{end}\t.\t{strand}\t.\t{attributes}\n"


def gtf(kind, start, end, transcript="t", gene="g", extra="", **place):
    ids = f'gene_id "{gene}"; ' if gene is not None else ""
    return line(kind, start, end, f'{ids}transcript_id "{transcript}";{extra}', **place)


def parse(*lines, infer_genes=True):
    parser = AnnotationParser()
    parser.feed("".join(lines).encode())
    return parser.finish(infer_genes)


def genes_of(annotation):
    """Transcript id -> gene id."""
    genes = annotation.gene_ids
    pairs = zip(annotation.transcript_ids, annotation.transcript_genes, strict=True)
    return {name: genes[gene] for name, gene in pairs}


def structures(annotation):
    """Transcript id -> (contig, strand, exons)."""
    return {name: annotation.transcript(i) for i, name in enumerate(annotation.transcript_ids)}


def exons_of(annotation):
    return {name: exons for name, (_, _, exons) in structures(annotation).items()}
