"""`pyiso.simulate`: reads whose truth is known."""

from __future__ import annotations

import logging
from dataclasses import asdict
from pathlib import Path

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats, Integers
from pyiso.commands.simulate import RANDOM_ABUNDANCES
from pyiso.commands.simulate.abundances import draw_abundances
from pyiso.commands.simulate.files import READ_FILES, read_parts
from pyiso.commands.simulate.fragments import Fragmenter, fragment_shares
from pyiso.commands.simulate.genome import Genome, imply_genome, read_bases
from pyiso.commands.simulate.inputs import Inputs
from pyiso.commands.simulate.library import Library, LibraryOptions
from pyiso.commands.simulate.molecules import Molecules, transcripts_of, with_pre_mrna
from pyiso.commands.simulate.records import Reads
from pyiso.commands.simulate.tables import label_isoforms, share_of_gene
from pyiso.errors import InputError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import PathLike, Paths, as_path, check_input
from pyiso.jobs.run_record import choose_threads, describe_annotation, run_record
from pyiso.progress import Progress
from pyiso.results.folder import check_output
from pyiso.results.parts import Derived, Part, Table
from pyiso.results.result import GENES_FILE, ISOFORMS_FILE, Result
from pyiso.sample.journal import Journal

logger = logging.getLogger(__name__)


def simulate(
    annotation: Paths,
    *,
    output: PathLike | None = None,
    force: bool = False,
    genome: PathLike | None = None,
    pilot: PathLike | None = None,
    abundances: PathLike | None = None,
    fragments: int | None = None,
    layout: str | None = None,
    read_length: int | None = None,
    fragment_mean: float | None = None,
    fragment_sd: float | None = None,
    strandedness: str | None = None,
    pre_mrna: float | None = None,
    bias: bool = True,
    infer_genes: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Draw reads from an annotation's transcripts. The result's tables are the truth.

    An argument of the library that is left out is the pilot's, or else the default.

    Args:
        annotation: A GTF, GFF3 or BED12 file, plain or gzipped, or several to be read as one.
        output: The folder to write, which is checked before the work starts.
        force: Replace an earlier result in `output`.
        genome: A FASTA file. Without it the reads have no bases, and there is no FASTQ.
        pilot: A result of `quant`, whose library and abundances are imitated.
        abundances: A table with the columns transcript_id and tpm, or "random" to draw them. The
            default is the pilot's, or else "random".
        fragments: How many reads or pairs of reads; by default a million.
        layout: "paired", the default, or "single".
        read_length: By default 100.
        fragment_mean: The mean fragment length; by default 250.
        fragment_sd: Its standard deviation; by default a fifth of the mean.
        strandedness: "unstranded", "forward", or "reverse" (dUTP), the default.
        pre_mrna: The proportion of fragments that come from unspliced RNA; by default 0.
        bias: Imitate the pilot's start bias, GC bias and overdispersion of coverage.
        infer_genes: If the annotation names no genes, group the transcripts whose exons overlap.
        seed: The same seed gives the same bytes.
        threads: The default is the processors that this job may use. Results do not depend on it.
        progress: Called with the name of a stage, and the proportion done or None.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others.
        OutputError: `output` is occupied or cannot be written.
    """
    options = LibraryOptions(
        fragments=fragments,
        layout=layout,
        read_length=read_length,
        fragment_mean=fragment_mean,
        fragment_sd=fragment_sd,
        strandedness=strandedness,
        pre_mrna=pre_mrna,
        bias=bias,
        seed=seed,
    )
    threads, journal = choose_threads(threads), Journal(progress)
    is_random = abundances == RANDOM_ABUNDANCES or (abundances is None and pilot is None)
    inputs = Inputs(
        annotation, genome=genome, pilot=pilot, abundances=None if is_random else abundances
    )
    if output is not None:
        names = (ISOFORMS_FILE, GENES_FILE, *READ_FILES)
        check_output(as_path(output, "output"), names, force, inputs.paths.values())
    library = Library.choose(options, inputs.pilot)
    for path in inputs.paths.values():
        check_input(path)
    if genome is None and library.bias["gc"]:
        journal.warn("The pilot's GC bias was left out, because it needs --genome.")
        library = library.without_gc()

    generator = np.random.default_rng(options.seed)
    with journal.stage("annotation", "Reading the annotation"):
        known = read_annotation(inputs.annotations, infer_genes=infer_genes)
        tpm = None if is_random else inputs.abundances(known, journal)
    if tpm is None:
        tpm = draw_abundances(known, generator)
    parts, fates = _draw(known, tpm, inputs.paths, library, generator, threads, journal)

    parameters = {**asdict(options), "random_abundances": is_random, "infer_genes": infer_genes}
    run = {
        **run_record("simulate", {**parameters, "threads": threads}, inputs.describe()),
        "annotation": describe_annotation(known),
        "library": library.describe(),
        "fragments": {"total": library.fragments, "multi_mapped": 0, "fates": fates},
        "warnings": journal.warnings,
        "timings": journal.timings,
    }
    result = Result(run, parts)
    if output is not None:
        if progress:
            progress("Writing reads", None)
        result.write(output, force)
    return result


def _draw(
    annotation: Annotation,
    tpm: Floats,
    inputs: dict[str, Path],
    library: Library,
    generator: np.random.Generator,
    threads: int,
    journal: Journal,
) -> tuple[dict[str, Part | Derived], dict[str, int]]:
    """The result's files, and the fragments' fates."""
    transcripts = transcripts_of(annotation)
    if library.pre_mrna:
        molecules, amounts = with_pre_mrna(transcripts, tpm)
    else:
        molecules, amounts = Molecules(transcripts, len(transcripts)), tpm
    del transcripts
    genome = _open_genome(inputs.get("genome"), annotation, molecules, journal)
    fragmenter = Fragmenter(molecules, library, generator, genome.bases)
    with journal.stage("lengths", "Weighing transcripts"):
        lengths = fragmenter.effective_lengths(journal.advance)
    if not tpm @ lengths[: len(tpm)]:
        raise InputError(
            f"{inputs['annotation']}: every expressed transcript is shorter than fragments of "
            f"{library.fragment_mean:.0f} ± {library.fragment_sd:.0f} bases. Lower --fragment-mean."
        )
    if library.pre_mrna and len(molecules) == len(tpm):
        journal.warn("There is no pre-mRNA, because no expressed gene has an intron.")
    with journal.stage("fragments", "Drawing fragments"):
        shares = fragment_shares(amounts * lengths, len(tpm), library.pre_mrna)
        counts = generator.multinomial(library.fragments, shares)
        drawn = fragmenter.draw(counts, journal.advance)
    reads = Reads(
        molecules, drawn, library, genome.numbers, genome.bases, annotation.transcript_ids
    )
    truth = _truth(annotation, tpm, lengths[: len(tpm)], counts[: len(tpm)], threads)
    assigned = int(counts[: len(tpm)].sum())
    fates = {"assigned": assigned, "pre_mrna": library.fragments - assigned}
    return {**truth, **read_parts(reads, genome, threads)}, fates


def _open_genome(
    path: Path | None, annotation: Annotation, molecules: Molecules, journal: Journal
) -> Genome:
    if path is None:
        logger.info("Without --genome the reads have no bases, so there is a BAM but no FASTQ.")
        return imply_genome(annotation.contigs, molecules)
    with journal.stage("genome", "Reading the genome"):
        return read_bases(path, annotation.contigs, molecules, journal)


def _truth(
    annotation: Annotation, amounts: Floats, lengths: Floats, counts: Integers, threads: int
) -> dict[str, Part]:
    """`count` and `read_share` are of the fragments drawn, and the rest of the molecules."""
    genes = annotation.transcript_genes
    tpm, fpkm = amounts * (1e6 / amounts.sum()), amounts * (1e9 / (amounts @ lengths))
    isoforms = {
        **label_isoforms(annotation),
        "effective_length": lengths,
        "count": counts,
        "tpm": tpm,
        "fpkm": fpkm,
        "psi": share_of_gene(tpm, genes),
        "read_share": share_of_gene(counts, genes),
    }
    sums = {
        name: np.bincount(genes, values).astype(values.dtype)
        for name, values in (("count", counts), ("tpm", tpm), ("fpkm", fpkm))
    }
    labels = {"gene_id": annotation.gene_ids, "gene_name": annotation.gene_names}
    return {ISOFORMS_FILE: Table(isoforms, threads), GENES_FILE: Table(labels | sums, threads)}
