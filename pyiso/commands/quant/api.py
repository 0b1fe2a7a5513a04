"""`pyiso.quant`: the abundance of every annotated isoform."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

from pyiso.errors import UsageError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import PathLike, Paths, as_paths
from pyiso.inputs.sheet import Sample
from pyiso.jobs.job import Job
from pyiso.jobs.request import Request
from pyiso.jobs.sample_files import SAMPLE_FILES, sample_parts
from pyiso.progress import Progress
from pyiso.results.multiqc import multiqc_parts
from pyiso.results.result import PATHS_FILE, Result
from pyiso.sample.journal import Journal
from pyiso.sample.quantify import quantify
from pyiso.sample.reference import Reference


@overload
def quant(
    bam: PathLike | Sequence[PathLike],
    annotation: Paths,
    *,
    samples: None = None,
    **options: Any,
) -> Result: ...
@overload
def quant(
    *, annotation: Paths, samples: PathLike, output: PathLike, **options: Any
) -> dict[str, Path]: ...
def quant(  # type: ignore[misc]
    bam: PathLike | Sequence[PathLike] | None = None,
    annotation: Paths | None = None,
    *,
    samples: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
    shard: str | None = None,
    genome: PathLike | None = None,
    preset: str | None = None,
    inference: str | None = None,
    draws: int = 0,
    overhang: int | None = None,
    strandedness: str = "auto",
    fragment_mean: float | None = None,
    fragment_sd: float | None = None,
    bias: bool = True,
    skip_duplicates: bool = False,
    skip_wasp_failed: bool = False,
    infer_genes: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    concentration: float | None = None,
    path_counts: bool = False,
    unmappable: PathLike | None = None,
) -> Result | dict[str, Path]:
    """Estimate how much there is of every annotated isoform.

    Args:
        bam: A BAM, SAM or CRAM file, or several that are the lanes of one sample.
        annotation: A GTF, GFF3 or BED12 file, plain or gzipped, or several to be read as one.
        samples: A sample sheet, in place of `bam`. It needs `output`.
        output: The folder to write, which is checked before the work starts. Each sample of a
            sheet goes to `output/<sample>` as it is finished.
        force: Replace an earlier result in `output`. A sheet's samples that are finished and up to
            date are skipped, with or without it.
        shard: "I/N", to do only every Nth sample of the sheet, starting with the Ith.
        genome: The FASTA file that the reads were aligned to, for learning sequence bias.
        preset: "casper", "miso" or "jiang-wong", to follow that paper's model.
        inference: "auto", "em", "laplace", "mh", "gibbs", "mh-gibbs" or "importance". The default
            is the preset's, or else "auto".
        concentration: Of the Dirichlet prior, for any inference but "auto": casper's q. The default
            is the preset's, or else the inference's.
        draws: How many posterior draws to keep.
        path_counts: Also list the fragments of each exon path.
        unmappable: For a preset, a BED file of the positions at which a read is not unique. Reads
            that start there are left out, with all multi-mappers, and lengths are corrected.
        overhang: How many bases a read must run past a splice site to count as past it. The
            default is 5, or 1 with a preset.
        strandedness: "auto", "unstranded", "forward", or "reverse" (dUTP).
        fragment_mean: The mean fragment length, which single-end reads cannot show.
        fragment_sd: Its standard deviation.
        bias: Learn the library's biases, and correct for them.
        skip_duplicates: Leave out the records that are marked as duplicates.
        skip_wasp_failed: Leave out the records that failed STAR's WASP filter.
        infer_genes: If the annotation names no genes, group the transcripts whose exons overlap.
        seed: Seeds the samplers.
        threads: The default is the processors that this job may use. Results do not depend on it.
        progress: Called with the name of a stage, and the proportion done or None.

    Returns:
        The Result or, for a sheet, each sample's folder by the sample's name.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others.
        OutputError: `output` is occupied or cannot be written.
    """
    options = {
        "preset": preset,
        "inference": inference,
        "concentration": concentration,
        "draws": draws,
        "path_counts": bool(path_counts),
        "overhang": overhang,
        "strandedness": strandedness,
        "fragment_mean": fragment_mean,
        "fragment_sd": fragment_sd,
        "bias": bias,
        "skip_duplicates": skip_duplicates,
        "skip_wasp_failed": skip_wasp_failed,
        "seed": seed,
        "infer_genes": infer_genes,
    }
    files = {"annotation": annotation, "genome": genome, "samples": samples, "output": output}
    files["unmappable"] = unmappable
    request = Request.of("quant", options, files, force, shard, threads, progress)
    if unmappable is not None and preset is None:
        raise UsageError(
            "unmappable positions are for a preset. The default model shares multi-mappers "
            "instead, so give it alignments that keep them."
        )
    sources = as_paths(annotation, "annotation")
    job = Job(request, bam, file_names=[*SAMPLE_FILES, *[PATHS_FILE] * bool(path_counts)])
    if job.is_finished:
        return job.folders
    with job.head_start():
        return _quantify_samples(job, request, sources)


def _quantify_samples(
    job: Job, request: Request, sources: Sequence[Path]
) -> Result | dict[str, Path]:
    request.progress("Reading the annotation", None)
    started = time.perf_counter()
    transcripts = read_annotation(sources, infer_genes=request.settings.infer_genes)
    fasta, bed = map(request.references.get, ("genome", "unmappable"))
    reference = Reference(transcripts, fasta, request.threads, bed)
    annotation_time = time.perf_counter() - started

    def quantify_sample(sample: Sample, report: Progress) -> Result:
        journal = Journal(report, sample.name)
        estimates = quantify(
            sample.alignments, reference, request.settings_of(sample), job.threads, journal
        )
        run = job.record(sample, transcripts, annotation_time, estimates.run)
        parts = sample_parts(estimates, job.threads) | multiqc_parts(run, sample, request.output)
        return Result(run, parts)

    return job.run(quantify_sample)
