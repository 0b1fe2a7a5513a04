"""Predict each isoform's protein and nonsense-mediated decay, and what a result's events or isoform
switches do to the protein. Writes isoforms.tsv, proteins.fa, transcripts.fa, transcripts.gtf,
events.tsv or switches.tsv, and run.json."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command
from pyiso.inputs.names import list_names
from pyiso.results.findings import CALLED_BAYES_FACTOR, CALLED_Q_VALUE

if TYPE_CHECKING:
    import pandas as pd

_DIFF_FIRST = "compare groups with `pyiso diff`, and give its folder to consequences."
_TITLES = {"isoforms": "All isoforms", "events": "All events", "switches": "Switches"}
_SOURCES = {
    "annotated": "with an annotated CDS",
    "start_codon": "from an annotated start codon",
    "longest": "by their longest frame",
    "gene_longest": "from their gene's longest frame",
    "NA": "with no reading frame",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [RESULT] -a ANNOTATION --genome FASTA -o DIR [options]"
    parser.add_argument(
        "folder",
        nargs="?",
        metavar="RESULT",
        help="the output of psi, diff, discover, cohort or quant; -a then gives the known CDSs",
    )
    options.add_annotation_options(parser)
    parser.add_argument("--genome", required=True, metavar="FASTA", help="plain or gzipped")
    codes = parser.add_argument_group("genetic codes (NCBI's numbers; transl_table overrides them)")
    codes.add_argument("--genetic-code", type=int, metavar="N", help="default: 1")
    codes.add_argument(
        "--mitochondrial-code", type=int, metavar="N", help="default: the one that its CDSs fit"
    )
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    del arguments.seed  # every command takes it, and nothing here is random
    run_command(pyiso.consequences, arguments, _show)


def _show(result: pyiso.Result, output: str, seconds: float) -> None:
    lines = []
    for name, found in result.run["findings"].items():
        lines.append(f"{_TITLES[name]:<34}{found['total']:>9,}")
        if name == "isoforms":
            counts = {words: found["frame_source"].get(key, 0) for key, words in _SOURCES.items()}
            counts["predicted to decay (NMD)"] = found["nmd"].get("yes", 0)
        else:
            counts = found["effect"]
        lines += [f"  {words:<32}{count:>9,}" for words, count in counts.items()]
    if "switches" in result.run["findings"]:
        switches = result.switches
        lines += _decay("switch", switches["gene_name"], switches["up_nmd"], switches["down_nmd"])
    elif "events" in result.run["findings"]:
        lines += _decay_of_events(result.events)
    elif "folder" in result.run["inputs"]:
        lines.append(f"For isoform switches, {_DIFF_FIRST}")
    summary.show_lines(lines, output, seconds)


def _decay_of_events(events: pd.DataFrame) -> list[str]:
    from pyiso.plots.subjects import by_evidence

    if "delta_psi" not in events:
        count = (events["inclusion_nmd"] + events["exclusion_nmd"]).isin(["yesno", "noyes"]).sum()
        return [
            f"Events in which only one form is predicted to decay (NMD): {count:,}",
            f"For those that change, {_DIFF_FIRST}",
        ]
    called = (events["q_value"] <= CALLED_Q_VALUE) | (events["bayes_factor"] >= CALLED_BAYES_FACTOR)
    if events["delta_psi"][called].isna().any():
        return ["For changes towards or away from decay, give `pyiso diff` a --contrast."]
    events = by_evidence(events[called])
    rose, forms = events["delta_psi"] > 0, (events["inclusion_nmd"], events["exclusion_nmd"])
    up, down = forms[0].where(rose, forms[1]), forms[1].where(rose, forms[0])
    return _decay("event", events["gene_name"], up, down)


def _decay(noun: str, genes: pd.Series[str], up: pd.Series[str], down: pd.Series[str]) -> list[str]:
    """Of the significant changes, the clearest first: whether what rose, and what fell, decays."""
    one, many = f"1 significant {noun}", f"significant {noun}{'es' if noun == 'switch' else 's'}"
    if genes.empty:
        return [f"There are no {many}"]

    def top(names: pd.Series[str]) -> str:
        return list_names(list(dict.fromkeys(names)), summary.TOP_GENES)

    lines = []
    for way, decays, stable in (("towards", up, down), ("away from", down, up)):
        names = genes[(decays == "yes") & (stable == "no")]
        count = f"{one} goes" if len(names) == 1 else f"{len(names):,} {many} go"
        lines.append(
            f"{count} {way} nonsense-mediated decay" + f": {top(names)}" * (len(names) > 0)
        )
    return [*lines, f"Top genes  {top(genes)}"]
