"""`pyiso.design`: what read length, pairing, fragment length and depth some genes need."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pyiso._core.annotation import Annotation
from pyiso.commands.design import ASSUMED_TPM, MAX_GENES, TARGET_WIDTH
from pyiso.commands.design.forecast import Forecaster
from pyiso.commands.design.grid import Grid, by_design, choose_axes
from pyiso.commands.design.study import TYPICAL_MOLECULE, Study
from pyiso.commands.simulate.inputs import Inputs
from pyiso.commands.simulate.library import LibraryOptions
from pyiso.errors import InputError, UsageError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.names import list_names
from pyiso.inputs.paths import PathLike, Paths, as_path
from pyiso.jobs.run_record import choose_threads, describe_annotation, run_record
from pyiso.plots.design import draw_design
from pyiso.plots.style import figure_bytes
from pyiso.plots.subjects import find_gene
from pyiso.progress import Progress
from pyiso.results.folder import check_output
from pyiso.results.parts import Part, Stored, Table
from pyiso.results.result import DESIGNS_FILE, GENES_FILE, ISOFORMS_FILE, Result
from pyiso.sample.journal import Journal
from pyiso.sample.settings import CheckedSettings, option

logger = logging.getLogger(__name__)

_FIGURE_FILE = "design.png"
_FILES = (DESIGNS_FILE, GENES_FILE, ISOFORMS_FILE, _FIGURE_FILE)


@dataclass(frozen=True)
class _Aims(CheckedSettings):
    tpm: float | None = option(number=(float, 0.001, 1_000_000))
    target_width: float = option(number=(float, 0.001, 1))
    max_genes: int = option(number=(int, 1, 10_000_000))
    repeats: int | None = option(number=(int, 1, 1000))


def design(
    annotation: Paths,
    genes: str | Sequence[str] | None = None,
    *,
    output: PathLike | None = None,
    force: bool = False,
    pilot: PathLike | None = None,
    abundances: PathLike | None = None,
    tpm: float | None = None,
    fragments: int | Sequence[int] | None = None,
    layout: str | Sequence[str] | None = None,
    read_length: int | Sequence[int] | None = None,
    fragment_mean: float | Sequence[float] | None = None,
    fragment_sd: float | None = None,
    strandedness: str | None = None,
    pre_mrna: float | None = None,
    bias: bool = True,
    target_width: float = TARGET_WIDTH,
    max_genes: int = MAX_GENES,
    repeats: int | None = None,
    infer_genes: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Forecast how well `quant` will know the usage of some genes' isoforms, for several designs.

    A design is one of each of `fragments`, `layout`, `read_length` and `fragment_mean`.

    Args:
        annotation: A GTF, GFF3 or BED12 file, plain or gzipped, or several to be read as one.
        genes: Names or ids. The default is every expressed gene that has several isoforms.
        output: The folder to write, which is checked before the work starts.
        force: Replace an earlier result in `output`.
        pilot: A result of `quant`, which gives the abundances and the rest of the library.
        abundances: A table with the columns transcript_id and tpm, in place of the pilot's.
        tpm: Assume this for each gene, with its isoforms used evenly. The default is 20, if there
            is no pilot or table.
        fragments: The reads or pairs of a whole library; by default 10, 30 and 100 million.
        layout: "paired" or "single"; by default both.
        read_length: By default 50, 100 and 150.
        fragment_mean: By default the pilot's, or else 200 and 300.
        fragment_sd: By default in the pilot's ratio to the mean, or else a fifth of it.
        strandedness: "unstranded", "forward" or "reverse"; by default the pilot's, or "reverse".
        pre_mrna: The proportion of fragments from unspliced RNA; by default the pilot's, or 0.
        bias: Expect the pilot's biases and overdispersion of coverage.
        target_width: How wide a gene's widest 95% credible interval of psi may be.
        max_genes: Without `genes`, at most so many are taken, at random.
        repeats: How often each gene is drawn for each design. The default is 20 for a few genes,
            and falls to 1 for a hundred.
        infer_genes: If the annotation names no genes, group the transcripts whose exons overlap.
        seed: Seeds the choice of genes, the fragments and the sampler.
        threads: The default is the processors that this job may use. Results do not depend on it.
        progress: Called with the name of a stage, and the proportion done or None.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others, or a gene is unknown.
        OutputError: `output` is occupied or cannot be written.
    """
    given = dict(
        fragments=fragments, layout=layout, read_length=read_length, fragment_mean=fragment_mean
    )
    if tpm is not None and abundances is not None:
        raise UsageError(
            "tpm and abundances both give the genes' levels. Leave out one of the two."
        )
    is_unknown = tpm is None and abundances is None and pilot is None
    aims = _Aims(ASSUMED_TPM if is_unknown else tpm, target_width, max_genes, repeats)
    options = LibraryOptions(
        fragment_sd=fragment_sd, strandedness=strandedness, pre_mrna=pre_mrna, bias=bias, seed=seed
    )
    names, threads, journal = _as_names(genes), choose_threads(threads), Journal(progress)
    inputs = Inputs(annotation=annotation, pilot=pilot, abundances=abundances)
    if output is not None:
        check_output(as_path(output, "output"), _FILES, force, inputs.paths.values())
    axes = choose_axes(given, inputs.pilot)
    grid = Grid(axes, options, inputs.pilot)

    with journal.stage("annotation", "Reading the annotation"):
        known = read_annotation(inputs.annotations, infer_genes=infer_genes)
        study = _make_study(known, inputs, aims.tpm, options.bias, journal)
    chosen = _choose_genes(study, names, aims.max_genes, options.seed, inputs, journal)
    forecaster = Forecaster(study, chosen, aims.repeats, options.seed)
    isoform_table, gene_table = grid.forecast(forecaster, threads, journal)
    designs = by_design(gene_table, aims.target_width)
    tables = {DESIGNS_FILE: designs, GENES_FILE: gene_table, ISOFORMS_FILE: isoform_table}
    parts: dict[str, Part] = {name: _as_part(table) for name, table in tables.items()}
    with journal.stage("figure", "Drawing the figure"):
        figure = draw_design(designs, gene_table, aims.target_width)
        parts[_FIGURE_FILE] = Stored(figure_bytes(figure, "png", dpi=300))

    parameters = {"genes": names, **asdict(aims), **asdict(options), **axes}
    parameters |= {"infer_genes": infer_genes, "threads": threads}
    run = {
        **run_record("design", parameters, inputs.describe()),
        "annotation": describe_annotation(known),
        "forecast": {
            "genes": len(chosen),
            "repeats": forecaster.repeats,
            "strandedness": grid.base.strandedness,
            "pre_mrna": grid.base.pre_mrna,
            "lumpiness": grid.base.overdispersion,
        },
        "warnings": journal.warnings,
        "timings": journal.timings,
    }
    result = Result(run, parts)
    if output is not None:
        result.write(output, force)
    return result


def _as_names(genes: object) -> list[str]:
    if genes is None:
        return []
    names = list(genes) if isinstance(genes, Iterable) and not isinstance(genes, str) else [genes]
    if not all(isinstance(name, str) for name in names):
        raise UsageError(f"genes must be names or ids, not {genes!r}")
    return list(map(str, names))


def _make_study(
    annotation: Annotation, inputs: Inputs, gene_tpm: float | None, bias: bool, journal: Journal
) -> Study:
    known = inputs.abundances(annotation, journal)
    if known is None:
        known = np.zeros(len(annotation.transcript_genes))
    elif known.sum() < 0.99e6:
        logger.info(
            "The annotated transcripts' TPM add up to %s. The rest of the million is taken to be "
            "other genes' molecules, of %s bases.",
            f"{known.sum():,.6g}",
            f"{TYPICAL_MOLECULE:,}",
        )
    return Study(annotation, known, gene_tpm, inputs.pilot, bias)


def _choose_genes(
    study: Study, names: list[str], most: int, seed: int, inputs: Inputs, journal: Journal
) -> list[int]:
    source = inputs.paths["annotation"]
    faults = {
        "only one isoform, whose psi is 1": np.bincount(study.genes) < 2,
        "a TPM of 0 (--tpm assumes another)": np.bincount(study.genes, study.tpm) == 0,
    }
    if not names:
        genes = np.flatnonzero(~np.any(list(faults.values()), 0))
        if not len(genes):
            raise InputError(f"{source}: no expressed gene has two isoforms, so all psi are 1.")
        if len(genes) > most:
            logger.info(f"{most:,} random genes stand for {len(genes):,}. --max-genes takes more.")
        return sorted(np.random.default_rng(seed).permutation(genes)[:most].tolist())
    found = _find_genes(names, study.annotation, source)
    messages = []
    for fault, is_faulty in faults.items():
        if faulty := [name for gene, name in found.items() if is_faulty[gene]]:
            messages.append(f"{list_names(faulty)}: left out, for having {fault}.")
        found = {gene: name for gene, name in found.items() if not is_faulty[gene]}
    if not found:
        raise InputError(" ".join([*messages, "No gene is left to design for."]))
    for message in messages:
        journal.warn(message)
    return list(found)


def _find_genes(names: list[str], annotation: Annotation, source: Path) -> dict[int, str]:
    """Each gene's number, and what it was called."""
    labels = pd.DataFrame({"gene_id": annotation.gene_ids, "gene_name": annotation.gene_names})
    numbers = {name: number for number, name in enumerate(annotation.gene_ids)}
    return {numbers[find_gene(name, labels, source)]: name for name in names}


def _as_part(table: pd.DataFrame) -> Table:
    return Table(
        {
            str(name): values.to_numpy() if values.dtype.kind in "fib" else values.tolist()
            for name, values in table.items()
        }
    )
