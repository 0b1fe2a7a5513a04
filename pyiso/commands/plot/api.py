"""`pyiso.plot`: a figure of a result."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

from matplotlib.figure import Figure

from pyiso.errors import InputError, UsageError
from pyiso.inputs.paths import PathLike, Paths, as_path
from pyiso.jobs.run_record import choose_threads
from pyiso.plots import KINDS
from pyiso.plots.densities import Densities
from pyiso.plots.gene import draw_gene
from pyiso.plots.joint import draw_joint
from pyiso.plots.library import draw_library
from pyiso.plots.pileups import read_pileups
from pyiso.plots.posteriors import choose_rows
from pyiso.plots.source import Source, behind_consequences, open_source, with_groups_of_job
from pyiso.plots.style import figure_bytes, format_of
from pyiso.plots.subjects import Region, Subject, by_evidence, find_gene, find_subjects
from pyiso.plots.usage import draw_genotypes, draw_usage, genotype_groups
from pyiso.plots.volcano import draw_volcano
from pyiso.progress import Progress, no_progress
from pyiso.results.file import check_file, write_file
from pyiso.results.result import Result
from pyiso.sample.settings import check_choice

logger = logging.getLogger(__name__)

_COMMANDS = ("quant", "psi", "discover", "cohort", "diff", "qtl")
_ISOFORMS_SHOWN = {"posterior": 1, "joint": 2}  # by kind


def plot(
    result: Result | PathLike,
    name: str | None = None,
    *,
    kind: str = "auto",
    output: PathLike | None = None,
    force: bool = False,
    samples: PathLike | None = None,
    per_sample: bool = False,
    region: str | None = None,
    shrink: bool = True,
    min_fragments: float | None = None,
    annotation: Paths | None = None,
    bam: PathLike | Sequence[PathLike] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    isoforms: str | Sequence[str] = (),
) -> Figure:
    """Draw a gene's or an event's reads, a library model, or what `diff` or `qtl` found.

    Args:
        result: A result's folder, a folder of samples' results, or a Result.
        name: A gene's name or id, the id of one of its transcripts, an event's id, or a place such
            as "chr1:1001-2000". For a result of `diff` or `qtl`, the default is its top finding.
        kind: "reads", "isoforms" (the same without reads), "posterior" (the same with each sample's
            posterior of psi, and that of their difference), "joint" (that of two isoforms' TPM),
            "usage", "library" or "volcano".
            "auto" is reads with a name and library without; but for `diff` it is volcano without
            a name, and for `qtl` it is usage, which there is by genotype.
        output: A .pdf, .svg or .png file to write, which is checked before the work starts.
        force: Replace a file at `output`.
        samples: A sample sheet. It chooses the samples, their order and their groups, and its
            column bam is used where the run's alignments have moved.
        per_sample: Draw each sample alone, in its group's colour.
        region: The part of the gene to draw, as "START-END" or "CONTIG:START-END", from 1.
        shrink: Draw long introns shorter.
        min_fragments: Draw the junctions that have this many in some track. The default leaves
            out those that are rare beside the track's others.
        isoforms: The ids of the isoform for "posterior", or of the two for "joint". By default they
            are those that differ most between the tracks, or else the most abundant.
        annotation: The run's annotation or file of events, if it has moved.
        bam: One sample's alignments, if they have moved.
        threads: For reading the alignments. The default is the processors that this job may use.
        progress: Called with the name of a stage, and the proportion done or None.

    Returns:
        A matplotlib Figure, which pyplot does not know of.

    Raises:
        UsageError: An argument is wrong.
        InputError: The name is unknown or ambiguous, or a file is gone, damaged or changed.
        OutputError: `output` is occupied or cannot be written.
    """
    _check_options(name, kind, min_fragments)
    part, progress = _parse_region(region), progress or no_progress
    threads = choose_threads(threads)
    source = open_source(
        result, samples=samples, annotation=annotation, bam=bam, per_sample=per_sample
    )
    target = None if output is None else as_path(output, "output")
    if target is not None:
        format_of(target)
        check_file(target, force)

    progress("Reading the result", None)
    source = with_groups_of_job(behind_consequences(source))
    kind = _choose_kind(kind, name, source)
    is_placed = part or not shrink or min_fragments is not None
    if is_placed and kind not in ("reads", "isoforms", "posterior"):
        raise UsageError(f"region, shrink and min_fragments are for reads and isoforms, not {kind}")
    chosen = _check_isoforms(isoforms, kind)
    if kind == "library":
        figure = draw_library(
            {one.name: one.run["library"] for one in source.samples}, _keys(source)
        )
    elif kind == "volcano":
        assert source.result
        figure = draw_volcano(source.result)
    elif kind == "usage" and source.command == "qtl":
        assert source.result
        figure = draw_genotypes(source.result, _qtl_gene(source, name))
    else:
        source, name = _settle_name(source, name)
        subject = replace(find_subjects(source, [name])[0], region=part)
        rows = _choose_rows(source, subject, kind, chosen, name)
        densities = Densities.read(source, subject, rows[0]) if kind == "posterior" else None
        pileups = None
        if kind in ("reads", "posterior"):
            pileups = read_pileups(source, [subject], progress, threads)[0]
        progress("Drawing", None)
        if kind == "usage":
            figure = draw_usage(source, subject)
        elif kind == "joint":
            figure = draw_joint(source, subject, rows)
        else:
            figure = draw_gene(
                source,
                subject,
                pileups,
                shrink=shrink,
                min_fragments=min_fragments,
                densities=densities,
            )
    if target is not None:
        progress("Writing", None)
        write_file(target, [figure_bytes(figure, format_of(target))], force)
    return figure


def _check_options(name: object, kind: str, min_fragments: object) -> None:
    check_choice("kind", kind, KINDS)
    if name is not None and not (isinstance(name, str) and name):
        raise UsageError(f"name must be that of a gene or an event, as text, not {name!r}")
    if min_fragments is not None and not (
        isinstance(min_fragments, Real) and float(min_fragments) >= 0
    ):
        raise UsageError(f"min_fragments must be a number from 0, not {min_fragments!r}")


def _check_isoforms(isoforms: object, kind: str) -> list[str]:
    names = [isoforms] if isinstance(isoforms, str) else isoforms or []
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise UsageError(f"isoforms must be the ids of transcripts, not {isoforms!r}")
    if len(names) > min(_ISOFORMS_SHOWN.get(kind, 0), len(set(names))):
        raise UsageError(
            "isoforms names one for the kind posterior, or two different ones for joint, and not "
            f"{', '.join(names)} for {kind}"
        )
    return list(names)


def _choose_rows(
    source: Source, subject: Subject, kind: str, chosen: list[str], name: str
) -> list[int]:
    """A transcript by which the gene was named is among them, if there is room."""
    if kind == "joint" and subject.is_event:
        raise UsageError(
            "the kind joint shows two isoforms, and a result of psi has events. Give one of quant, "
            "or choose the kind posterior."
        )
    named = [*chosen, *[name] * (name in subject.rows)]
    return choose_rows(source, subject, named, _ISOFORMS_SHOWN.get(kind, 0))


def _parse_region(text: str | None) -> Region | None:
    if text is None:
        return None
    if not (region := Region.parse(text) if isinstance(text, str) else None):
        raise UsageError(f"region must be like 1001-2000 or chr1:1001-2000, not {text!r}")
    return region


def _choose_kind(kind: str, name: str | None, source: Source) -> str:
    command = source.command
    if command not in _COMMANDS:
        raise InputError(
            f"{source}: this is a result of pyiso {command}. Give one of {', '.join(_COMMANDS)}, "
            "or of consequences that was given one of those."
        )
    if kind == "auto":
        unnamed = "volcano" if command == "diff" else "library"
        return "usage" if command == "qtl" else "reads" if name else unnamed
    if kind == "volcano" and command != "diff":
        raise UsageError(f"a volcano shows a result of diff, and {source} is one of {command}")
    if kind in ("library", "volcano"):
        if name:
            raise UsageError(f"the kind {kind} takes no name. Leave out {name!r}.")
    elif not name and command not in ("diff", "qtl"):
        raise UsageError(f"the kind {kind} needs the name of a gene or an event")
    return kind


def _keys(source: Source) -> dict[str, str]:
    return {} if source.per_sample else source.groups


def _settle_name(source: Source, name: str | None) -> tuple[Source, str]:
    """For `qtl`, this also groups the samples by their genotype."""
    if source.command == "qtl":
        assert source.result
        gene_id = _qtl_gene(source, name)
        if not source.sheet:
            source = replace(source, given_groups=genotype_groups(source.result, gene_id))
        return source, gene_id
    return source, name or _top_finding(source)


def _top_finding(source: Source) -> str:
    assert source.result
    of_events = "events" in source.run["findings"]
    table = by_evidence(source.result.events if of_events else source.result.genes)
    if not table.filter(["p_value", "bayes_factor"]).notna().to_numpy().any():
        raise InputError(f"{source}: nothing was tested, so there is no top finding. Give a name.")
    name = str(table["event_id" if of_events else "gene_id"].iloc[0])
    logger.info("The top finding is %s", name)
    return name


def _qtl_gene(source: Source, name: str | None) -> str:
    assert source.result
    labels = source.result.genes[["gene_id", "gene_name"]]
    return find_gene(name, labels, source) if name else _top_finding(source)
