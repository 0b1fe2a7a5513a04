"""`pyiso.discover`: the isoforms, known and new, that a sample's reads call for."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

from pyiso._core.annotation import Annotation
from pyiso.errors import UsageError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import PathLike, Paths, check_input
from pyiso.inputs.sheet import Sample
from pyiso.jobs.job import Job
from pyiso.jobs.request import Request
from pyiso.jobs.sample_files import ESTIMATE_FILES, estimate_parts
from pyiso.progress import Progress
from pyiso.results.multiqc import multiqc_parts
from pyiso.results.parts import Stored, Table
from pyiso.results.result import JUNCTIONS_FILE, TRANSCRIPTS_FILE, Result
from pyiso.sample.discovery import Search, discover_isoforms
from pyiso.sample.journal import Journal


@overload
def discover(
    bam: PathLike | Sequence[PathLike],
    annotation: Paths | None = None,
    *,
    samples: None = None,
    **options: Any,
) -> Result: ...
@overload
def discover(
    *, annotation: Paths | None = None, samples: PathLike, output: PathLike, **options: Any
) -> dict[str, Path]: ...
def discover(  # type: ignore[misc]
    bam: PathLike | Sequence[PathLike] | None = None,
    annotation: Paths | None = None,
    *,
    samples: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
    shard: str | None = None,
    genome: PathLike | None = None,
    preset: str | None = None,
    fdr: float | None = None,
    p_value: float | None = None,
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
) -> Result | dict[str, Path]:
    """Find the isoforms that are expressed, known and new, and estimate their abundances.

    The arguments that are not listed here are those of `quant`.

    Args:
        annotation: The known transcripts. Without it, isoforms are assembled from the reads alone.
        genome: The FASTA file that the reads were aligned to, for splice motifs and sequence bias.
            It is read twice, so it cannot be a pipe.
        preset: "aide", to follow that paper's method.
        fdr: The expected proportion of false isoforms among the new ones that are reported, 0.2
            by default. The preset has none.
        p_value: The threshold of the likelihood ratio test that admits an isoform to the fit. Lower
            is stricter. The default is 0.01, or for "aide" 0.01 divided by the number of genes.

    Returns:
        The Result or, for a sheet, each sample's folder by the sample's name.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others.
        OutputError: `output` is occupied or cannot be written.
    """
    search = Search(preset, p_value, fdr)
    options = {
        "draws": draws,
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
    own = {"preset": preset, "p_value": p_value and float(p_value), "fdr": fdr and float(fdr)}
    request = Request.of("discover", options, files, force, shard, threads, progress, **own)
    references = request.references
    if genome is not None:
        _check_genome(references["genome"])
    job = Job(request, bam, file_names=[TRANSCRIPTS_FILE, JUNCTIONS_FILE, *ESTIMATE_FILES])
    if job.is_finished:
        return job.folders

    started = time.perf_counter()
    known = Annotation()
    if annotation is not None:
        request.progress("Reading the annotation", None)
        known = read_annotation(annotation, infer_genes=infer_genes)
    annotation_time = time.perf_counter() - started

    def discover_sample(sample: Sample, report: Progress) -> Result:
        estimates, gtf, junctions = discover_isoforms(
            sample.alignments,
            known,
            references.get("genome"),
            request.settings_of(sample),
            search,
            job.threads,
            Journal(report, sample.name),
        )
        run = job.record(sample, known, annotation_time, estimates.run)
        parts = estimate_parts(estimates, job.threads) | multiqc_parts(run, sample, output)
        parts[JUNCTIONS_FILE] = Table(junctions, job.threads)
        return Result(run, {TRANSCRIPTS_FILE: Stored(gtf), **parts})

    return job.run(discover_sample)


def _check_genome(path: Path) -> None:
    check_input(path)
    if not path.is_file():
        raise UsageError(
            f"the genome {path} is a pipe, and discover reads it twice. Give a file, which may be "
            "gzipped."
        )
