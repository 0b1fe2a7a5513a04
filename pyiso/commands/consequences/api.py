"""`pyiso.consequences`: isoforms' proteins and decay, and what events and switches do to them."""

from __future__ import annotations

import logging
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyiso._core.annotation import Annotation
from pyiso.commands.consequences import files, switches
from pyiso.commands.consequences.codes import NUMBERS
from pyiso.commands.consequences.events import FORMS, Event, judge_events
from pyiso.commands.consequences.tables import (
    ISOFORM_COLUMNS,
    PRODUCT_COLUMNS,
    as_columns,
    isoform_rows,
)
from pyiso.commands.consequences.transcriptome import Codes, Transcriptome
from pyiso.errors import InputError, OutputError, UsageError
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.contigs import match_contigs
from pyiso.inputs.paths import (
    PathLike,
    Paths,
    as_path,
    by_role,
    check_input,
    describe_input,
    find_input,
    in_role,
)
from pyiso.jobs.run_record import choose_threads, describe_annotation, run_record
from pyiso.plots.source import Source
from pyiso.progress import Progress
from pyiso.results.event_ids import forms_of, parse_id
from pyiso.results.folder import check_output, read_run
from pyiso.results.parts import Column, Generated, Part, Table
from pyiso.results.result import (
    EVENTS_FILE,
    ISOFORMS_FILE,
    SWITCHES_FILE,
    TRANSCRIPTS_FILE,
    Result,
)
from pyiso.sample.journal import Journal

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

_WRITERS = {
    "transcripts.fa": files.transcripts_fasta,
    "proteins.fa": files.proteins_fasta,
    TRANSCRIPTS_FILE: files.coding_gtf,
}
_COMMANDS = ("quant", "psi", "discover", "cohort", "diff")
_EVENT_LABELS = ["event_id", "type", "gene_id", "gene_name"]
_EVENT_COLUMNS = {
    **dict.fromkeys(["effect", "description", "transcript_id", "frame_source"], str),
    **{f"{form}_{name}": kind for form in FORMS for name, kind in PRODUCT_COLUMNS.items()},
}


def consequences(
    folder: PathLike | None = None,
    *,
    annotation: Paths,
    genome: PathLike,
    output: PathLike | None = None,
    force: bool = False,
    genetic_code: int | None = None,
    mitochondrial_code: int | None = None,
    infer_genes: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Predict isoforms' proteins and decay, and what a result's events or switches do to them.

    Args:
        folder: A result of `psi`, `diff`, `discover`, `cohort` or `quant`. Its isoforms are then
            described, and its events or switches.
        annotation: A GTF, GFF3 or BED12 file, or several. It gives the known CDSs and, without
            `folder`, the isoforms.
        genome: Its FASTA, plain or gzipped.
        output: The folder to write, which is checked before the work starts.
        force: Replace an earlier result in `output`.
        genetic_code: NCBI's number, where the annotation has no transl_table. The default is 1.
        mitochondrial_code: The same for the mitochondrion. The default follows its CDSs.
        infer_genes: If the annotation names no genes, group the transcripts whose exons overlap.
        threads: For writing the tables. Results do not depend on it.
        progress: Called with the name of a stage, and the proportion done or None.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or the genome is of another assembly.
        OutputError: `output` is occupied or cannot be written.
    """
    parameters = {"genetic_code": genetic_code, "mitochondrial_code": mitochondrial_code}
    for name, number in parameters.items():
        if number is not None and (type(number) is not int or number not in NUMBERS):
            raise UsageError(f"{name} must be one of {str(NUMBERS)[1:-1]}, not {number!r}")
    thread_count, journal = choose_threads(threads), Journal(progress)
    fasta = as_path(genome, "genome")
    paths = by_role({"annotation": annotation, "genome": fasta})
    if not in_role(paths, "annotation"):
        raise UsageError("annotation must be a path, not None")
    for path in paths.values():
        check_input(path)
    source = None if folder is None else _open(as_path(folder, "folder"))
    target = None if output is None else as_path(output, "output")
    if target is not None:
        _check_target(target, source, list(paths.values()), force)

    with journal.stage("annotation", "Reading the annotation"):
        transcriptome = _read_isoforms(source, paths, infer_genes, journal)
        listed = _listed_events(source) if source and source.samples[0].has(EVENTS_FILE) else None
        events = [] if source is None or listed is None else _events(source, listed, transcriptome)
    with journal.stage("genome", "Reading the genome"):
        forms = ((one.contig, form) for one in events if one.contig >= 0 for form in one.forms)
        transcriptome.read_genome(fasta, forms, journal)
    with journal.stage("frames", "Finding reading frames"):
        transcriptome.find_frames(fasta, Codes(genetic_code, mitochondrial_code), journal)
        tables = {ISOFORMS_FILE: as_columns(isoform_rows(transcriptome), ISOFORM_COLUMNS)}
    with journal.stage("changes", "Comparing proteins"):
        if listed is not None:
            judged = as_columns(judge_events(transcriptome, events, journal), _EVENT_COLUMNS)
            tables[EVENTS_FILE] = {
                str(name): cells.to_numpy() if cells.dtype.kind == "f" else cells.tolist()
                for name, cells in listed.items()
            } | judged
        elif source and source.result and source.command == "diff":
            rows = switches.judge_switches(transcriptome, source.result)
            tables[SWITCHES_FILE] = as_columns(rows, switches.COLUMNS)

    parts: dict[str, Part] = {name: Table(table, thread_count) for name, table in tables.items()}
    parts |= {name: Generated(partial(write, transcriptome)) for name, write in _WRITERS.items()}
    paths |= {"folder": source.folder} if source and source.folder else {}
    inputs = {role: describe_input(path) for role, path in paths.items()}
    settings = {**parameters, "infer_genes": infer_genes, "threads": thread_count}
    run = {
        **run_record("consequences", settings, inputs),
        "annotation": describe_annotation(transcriptome.isoforms.annotation),
        **({"checksum": source.checksum} if source else {}),
        "findings": {name.removesuffix(".tsv"): _tally(table) for name, table in tables.items()},
        "warnings": journal.warnings,
        "timings": journal.timings,
    }
    result = Result(run, parts)
    if target is not None:
        with journal.stage("writing", "Writing"):
            result.write(target, force)
    return result


def _open(folder: Path) -> Source:
    source = Source(folder)
    if source.command not in _COMMANDS:
        raise InputError(
            f"{folder}: this is a result of pyiso {source.command}. Give one of "
            f"{', '.join(_COMMANDS)}, or none."
        )
    source.check_one_list()
    return source


def _check_target(target: Path, source: Source | None, inputs: list[Path], force: bool) -> None:
    if source and source.folder:
        folders = [source.folder, *(sample.folder for sample in source.samples)]
        if target.resolve() in [one.resolve() for one in folders]:
            raise OutputError(f"{target}: this holds the input. Choose another output folder.")
    check_output(target, [ISOFORMS_FILE, *_WRITERS], force, inputs)


def _read_isoforms(
    source: Source | None, paths: dict[str, Path], infer_genes: bool, journal: Journal
) -> Transcriptome:
    """Those of the result if there is one. `paths` gains any other annotation that is read."""
    given = in_role(paths, "annotation")
    isoforms = known = read_annotation(given, infer_genes=infer_genes, coding=True)
    if source and not source.lists_events and not source.was_made_with(known):
        isoforms = source.annotation
    if not _has_cds(isoforms) and not _has_cds(known):
        if earlier := _annotation_behind(given[0]):
            logger.info("Taking the CDSs of %s, which %s was found with", earlier[0], given[0])
            known = read_annotation(earlier, coding=True)
            paths |= {f"reference_{at}": path for at, path in enumerate(earlier, 1)}
        if not _has_cds(known):
            journal.warn(
                "The annotation has no CDS lines, so every frame is chosen by its length alone. "
                "That misses many early stop codons. Add a reference annotation with -a."
            )
    return Transcriptome(isoforms, None if known is isoforms else known)


def _has_cds(annotation: Annotation) -> bool:
    return any(map(annotation.cds, range(len(annotation.transcript_genes))))


def _annotation_behind(catalogue: Path) -> list[Path]:
    """If this is the GTF of `discover` or `cohort`, the annotation that it was given."""
    with suppress(InputError):
        if catalogue.name == TRANSCRIPTS_FILE:
            recorded = in_role(read_run(catalogue.parent).get("inputs", {}), "annotation")
            paths = [find_input(file, catalogue.parent) for file in recorded]
            return paths if all(path.is_file() for path in paths) else []
    return []


def _listed_events(source: Source) -> pd.DataFrame:
    """Their labels, and from `diff` their changes."""
    if source.result and source.command == "diff":
        return source.result.events.filter(
            [*_EVENT_LABELS, "status", "delta_psi", "bayes_factor", "p_value", "q_value"]
        )
    first = source.samples[0]
    status = ["status"] * first.has_column(EVENTS_FILE, "status")
    return first.table(EVENTS_FILE, _EVENT_LABELS + status)


def _events(source: Source, listed: pd.DataFrame, transcriptome: Transcriptome) -> list[Event]:
    ids, kinds = listed["event_id"].tolist(), listed["type"].tolist()
    if source.lists_events:
        numbers = {name: number for number, name in enumerate(source.events.ids)}
        found = [source.events.event(numbers[name]) for name in ids]
    else:
        found = [
            (parts.contig, parts.strand, forms_of(parts, kind)) if parts else ("", ".", [])
            for parts, kind in zip(map(parse_id, ids), kinds, strict=True)
        ]
    contigs = match_contigs((contig for contig, _, _ in found), transcriptome.contigs)
    return [
        Event(kind, gene, contigs.get(contig, -1), strand, forms)
        for kind, gene, (contig, strand, forms) in zip(kinds, listed["gene_id"], found, strict=True)
    ]


def _tally(table: dict[str, Column]) -> dict[str, Any]:
    counted = [name for name in ("frame_source", "nmd") if "nmd" in table] or ["effect"]
    counts = {
        name: Counter(one for cell in table[name] for one in cell.split(",")) for name in counted
    }
    return {
        "total": len(table["gene_id"]),
        **{name: dict(of.most_common()) for name, of in counts.items()},
    }
