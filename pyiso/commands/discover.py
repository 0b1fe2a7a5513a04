"""`pyiso.discover`: the isoforms, known and new, that a sample's reads call for."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

from pyiso._core.annotation import Annotation
from pyiso.commands.common import Job, Progress, choose_threads, no_progress, sample_record
from pyiso.commands.quant import estimate_parts
from pyiso.engine.discovery import Search, discover_isoforms
from pyiso.engine.journal import Journal
from pyiso.engine.settings import Settings
from pyiso.errors import UsageError
from pyiso.io.annotation import read_annotation
from pyiso.io.parts import Stored
from pyiso.io.paths import PathLike, as_path
from pyiso.io.sheet import Sample
from pyiso.result import DRAWS_FILE, GENES_FILE, ISOFORMS_FILE, TRANSCRIPTS_FILE, Result


@overload
def discover(
    bam: PathLike | Sequence[PathLike],
    annotation: PathLike | None = None,
    *,
    samples: None = None,
    **options: Any,
) -> Result: ...
@overload
def discover(
    *, annotation: PathLike | None = None, samples: PathLike, output: PathLike, **options: Any
) -> dict[str, Path]: ...
def discover(  # type: ignore[misc]
    bam: PathLike | Sequence[PathLike] | None = None,
    annotation: PathLike | None = None,
    *,
    samples: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
    genome: PathLike | None = None,
    preset: str | None = None,
    p_value: float | None = None,
    draws: int = 0,
    overhang: int | None = None,
    strandedness: str = "auto",
    fragment_mean: float | None = None,
    fragment_sd: float | None = None,
    bias: bool = True,
    skip_duplicates: bool = False,
    infer_genes: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result | dict[str, Path]:
    """Find the isoforms that are expressed, known and new, and estimate their abundances.

    The arguments that are not listed here are those of `quant`.

    Args:
        annotation: The known transcripts. Without it, isoforms are assembled from the reads alone.
        genome: The FASTA file that the reads were aligned to, for splice motifs and GC bias. It
            is read twice, so it cannot be a pipe.
        preset: "aide", to follow that paper's method. It needs an annotation.
        p_value: The threshold of the likelihood ratio test. Lower is stricter. The default is
            0.01, or for "aide" 0.01 divided by the number of genes.

    Returns:
        The Result or, for a sheet, each sample's folder by the sample's name.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others.
        OutputError: `output` is occupied or cannot be written.
    """
    options: dict[str, Any] = {
        "draws": draws,
        "overhang": overhang,
        "strandedness": strandedness,
        "fragment_mean": fragment_mean,
        "fragment_sd": fragment_sd,
        "bias": bias,
        "skip_duplicates": skip_duplicates,
        "seed": seed,
    }
    settings, search = Settings(**options), Search(preset, p_value)
    thread_count = choose_threads(threads)
    given = {"annotation": annotation, "genome": genome}
    references = {role: as_path(path, role) for role, path in given.items() if path is not None}
    if search.aide and annotation is None:
        raise UsageError("the preset 'aide' builds isoforms from known exons. Give an annotation.")
    job = Job(
        bam=bam,
        sheet=samples,
        references=list(references.values()),
        output=output,
        file_names=[TRANSCRIPTS_FILE, ISOFORMS_FILE, GENES_FILE, *([DRAWS_FILE] if draws else [])],
        force=force,
    )
    if genome is not None and not references["genome"].is_file():
        raise UsageError(
            f"the genome {references['genome']} is a pipe, and discover reads it twice. Give a "
            "file, which may be gzipped."
        )
    progress = progress or no_progress

    started = time.perf_counter()
    known = Annotation()
    if annotation is not None:
        progress("Reading the annotation", None)
        known = read_annotation(references["annotation"], infer_genes=infer_genes)
    annotation_time = time.perf_counter() - started
    parameters = {
        "preset": preset,
        "p_value": p_value and float(p_value),
        **{name: getattr(settings, name) for name in options},
        "infer_genes": infer_genes,
        "threads": thread_count,
    }

    def discover_sample(sample: Sample, report: Progress) -> Result:
        estimates, gtf = discover_isoforms(
            sample.alignments,
            known,
            references.get("genome"),
            settings,
            search,
            thread_count,
            Journal(report, sample.name),
        )
        run = sample_record(
            "discover", parameters, sample, references, known, annotation_time, estimates.run
        )
        return Result(
            run, {TRANSCRIPTS_FILE: Stored(gtf), **estimate_parts(estimates, thread_count)}
        )

    return job.run(discover_sample, progress)
