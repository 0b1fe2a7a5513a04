"""Cohorts of drawn genes."""

import pyiso
from tests.commands.discover.runs import chain, read_gtf
from tests.simulation import write_alignments, write_annotation


def write_cohort(folder, known, records_by_sample, **header):
    write_annotation(folder / "genes.gtf", known)
    for name, records in records_by_sample.items():
        write_alignments(folder / f"{name}.bam", records, **header)
    write_sheet(folder, records_by_sample)
    return folder


def write_sheet(folder, names):
    """A sample's group is the first letter of its name."""
    rows = [f"{name}\t{name}.bam\t{name[0]}\n" for name in names]
    (folder / "samples.tsv").write_text("".join(["sample\tbam\tgroup\n", *rows]))


def run(folder, output="out", **options):
    options = {"threads": 1, "output": folder / output, **options}
    return pyiso.cohort(folder / "samples.tsv", folder / "genes.gtf", **options)


def id_of(result, isoform):
    """The id under which the cohort has an isoform with these introns."""
    lines = [line for line in result.transcripts.splitlines() if line.split()[0] == isoform.contig]
    found, wanted = read_gtf("\n".join(lines)), chain(isoform.strand, isoform.exons)
    (name,) = [name for name in found if chain(*found[name]) == wanted]
    return name


def tables(folder):
    """Every table and GTF of a result, by its path within it."""
    paths = [*folder.glob("*.gtf"), *folder.glob("*.tsv"), *folder.glob("*/*.tsv")]
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}
