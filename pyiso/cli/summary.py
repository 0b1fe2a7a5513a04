"""What a finished run prints: its library, and what became of every fragment."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyiso.inputs.names import list_names
from pyiso.labels import FATES, LAYOUTS

if TYPE_CHECKING:
    from pyiso.results.result import Result

_BAR_WIDTH = 20
TOP_GENES = 5
_OF_A_SHEET = "Finished"  # some or all of its samples may have been up to date


def show(outcome: Result | Mapping[str, Path], output: str, seconds: float) -> None:
    """Print the summary of one sample's result, or of the folders of a sheet's samples."""
    from pyiso.results.folder import read_run

    if not outcome:  # the job has said why this shard estimated no sample
        return
    if isinstance(outcome, Mapping):
        lines = _sample_table({name: read_run(folder) for name, folder in outcome.items()})
        show_lines(lines, output, seconds, _OF_A_SHEET)
        return
    lines = [*_libraries(outcome.run), *_fragments(outcome.run["fragments"])]
    if events := outcome.run.get("events"):
        novel = f"{events['novel']:,} novel, " if events.get("novel") else ""
        estimated = f"{events['estimated']:,} with an estimate"
        lines.append(f"Events     {events['total']:,} ({novel}{estimated})")
    if found := outcome.run.get("discovery"):
        lines.append(_isoforms(found))
    show_lines(lines, output, seconds)


def show_many(result: Result, output: str, seconds: float) -> None:
    """Print the summary of a cohort, or of a merge."""
    from pyiso.results.folder import read_run
    from pyiso.results.result import COUNTS_FILE, PSI_FILE, TPM_FILE

    run = result.run
    names = run[run["command"]]["samples"]
    lines = _sample_table({name: read_run(Path(output, name).expanduser()) for name in names})
    if found := run.get("discovery"):
        lines.append(_isoforms(found))
    written = read_run(Path(output).expanduser())["files"]
    if matrices := [file for file in (COUNTS_FILE, TPM_FILE, PSI_FILE) if file in written]:
        lines.append(f"Matrices   {', '.join(matrices)}")
    show_lines(lines, output, seconds, _OF_A_SHEET)


def show_lines(lines: list[str], output: str | Path, seconds: float, verb: str = "Wrote") -> None:
    print(_printable("\n".join([*lines, f"{verb} {output} in {seconds:.1f} s"])))


def top_genes(result: Result, column: str, threshold: float) -> list[str]:
    """A line that names the best of the genes whose q-value or Bayes factor passes `threshold`."""
    genes, sign = result.genes, -1 if column == "bayes_factor" else 1
    passed = genes[sign * genes[column] <= sign * threshold]
    order = "p_value" if column == "q_value" else column
    best = passed.sort_values(order, ascending=sign > 0, kind="stable").head(TOP_GENES)
    return [f"Top genes  {', '.join(best['gene_name'])}"] if len(best) else []


def _printable(text: str) -> str:
    """`text` in letters that standard output can take, whatever the locale."""
    encoding = sys.stdout.encoding or "ascii"
    if not encoding.lower().startswith("utf"):
        text = text.replace("█", "#")
    return text.encode(encoding, "replace").decode(encoding)


def _isoforms(found: Mapping[str, Any]) -> str:
    return f"Isoforms   {found['known']:,} known and {found['novel']:,} new"


def _libraries(run: Mapping[str, Any]) -> list[str]:
    if len(libraries := run.get("libraries", [])) < 2:
        return _library(run["library"])
    lines = []
    for one in libraries:
        files = list_names(list(dict.fromkeys(Path(lane["file"]).name for lane in one["lanes"])))
        lines.append(f"Library of {one['pairs'] + one['single_reads']:,} fragments in {files}")
        lines += [f"  {line}" for line in _library(one)]
    return lines


def _library(library: Mapping[str, Any]) -> list[str]:
    length, bias = library["fragment_length"], library["bias"]
    reads = f"{LAYOUTS[library['layout']]}, {library['read_length']:,.0f} bases"
    strands = library["strandedness"]
    if library["sense_share"] is not None:
        strands += f" ({library['sense_share']:.1%} sense)"
    lines = [f"Reads      {reads}, {strands}"]
    if library["layout"] != "long":
        learned = ("none", "learned")
        lines += [
            f"Length     {length['mean']:.0f} ± {length['sd']:.0f} bases ({length['source']})",
            f"Bias       position: {bias['position']}; GC: {learned[bias['gc']]}; "
            f"sequence: {learned[bias.get('sequence', False)]}",
        ]
    if long := library.get("long_reads"):
        inside, exact = long["internal_starts"], long["wobble"][0][1]
        lines += [
            f"3' ends    {inside:.0%} of the long reads lack their transcript's 3' end",
            f"Junctions  {1 - exact:.1%} of the long reads' junctions are aligned inexactly",
        ]
    return lines


def _fragments(fragments: Mapping[str, Any]) -> list[str]:
    total = fragments["total"]
    multi_mapped = _share(fragments["multi_mapped"], total)
    lines = [f"Fragments  {total:,} ({multi_mapped:.1%} multi-mapped)"]
    width = len(f"{total:,}")
    for fate, count in fragments["fates"].items():
        if count or fate == "assigned":
            share = _share(count, total)
            bar = "█" * round(share * _BAR_WIDTH)
            line = f"  {FATES.get(fate, fate):<31}{count:>{width},} {share:>7.1%}  {bar}"
            lines.append(line.rstrip())
    return lines


def _sample_table(runs: Mapping[str, Mapping[str, Any]]) -> list[str]:
    shown = {"assigned": "assigned", "pre_mrna": "pre-mRNA", "in_events": "in events"}
    known = next(iter(runs.values()))["fragments"]["fates"]
    shown = {fate: title for fate, title in shown.items() if fate in known}
    rows = [["sample", "strandedness", "length", "fragments", *shown.values(), "other"]]
    for name, run in runs.items():
        library, total, fates = run["library"], run["fragments"]["total"], run["fragments"]["fates"]
        counts = [fates[fate] for fate in shown]
        shares = [f"{_share(count, total):.1%}" for count in [*counts, total - sum(counts)]]
        length = f"{library['fragment_length']['mean']:.0f}"
        rows.append([name, library["strandedness"], length, f"{total:,}", *shares])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]


def _share(count: float, total: float) -> float:
    return count / total if total else 0.0
