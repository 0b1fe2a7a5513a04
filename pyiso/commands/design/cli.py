"""Find what read length, pairing, fragment length and depth your genes need. Writes designs.tsv,
genes.tsv, isoforms.tsv, design.png and run.json."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

import pyiso
from pyiso.cli import options, summary
from pyiso.cli.running import run_command
from pyiso.commands import design, simulate
from pyiso.commands.simulate.cli import add_library_details, fragment_count
from pyiso.labels import LAYOUTS, short_count

if TYPE_CHECKING:
    import pandas as pd

    from pyiso.results.result import Result

# Each flag's arguments, and its default.
_AXES: dict[str, tuple[dict[str, Any], str]] = {
    "--fragments": (
        {"type": fragment_count, "metavar": "N"},
        " ".join(map(short_count, design.DEPTHS)) + " reads or pairs in a library",
    ),
    "--layout": ({"choices": simulate.LAYOUTS}, "both"),
    "--read-length": ({"type": int, "metavar": "BASES"}, " ".join(map(str, design.READ_LENGTHS))),
    "--fragment-mean": (
        {"type": float, "metavar": "BASES"},
        "the pilot's, or else " + " ".join(map(str, design.FRAGMENT_MEANS)),
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [GENE...] -a ANNOTATION -o DIR [--pilot DIR] [--tpm TPM] [options]"
    parser.add_argument(
        "genes", nargs="*", metavar="GENE", help="names or ids; default: the whole annotation"
    )
    options.add_annotation_options(parser)
    parser.add_argument(
        "--max-genes",
        type=int,
        default=design.MAX_GENES,
        metavar="N",
        help="without GENE, take at most N at random; default: %(default)s",
    )
    parser.add_argument(
        "--target-width",
        type=float,
        default=design.TARGET_WIDTH,
        metavar="PSI",
        help="how wide a gene's 95%% credible intervals may be; default: %(default)s",
    )
    parser.add_argument(
        "--repeats",
        type=int,
        metavar="N",
        help="how often each gene is drawn; default: 20 for a few genes, down to 1 for 100",
    )
    levels = parser.add_argument_group("expression")
    levels.add_argument(
        "--pilot", metavar="DIR", help="a result of quant, for abundances and the library's biases"
    )
    levels.add_argument("--abundances", metavar="TABLE", help="with columns transcript_id and tpm")
    levels.add_argument(
        "--tpm",
        type=float,
        help=f"assume this for each gene, and even usage; default: {design.ASSUMED_TPM}, if "
        "there is no pilot or table",
    )
    grid = parser.add_argument_group("designs (every combination is tried)")
    for flag, (details, default) in _AXES.items():
        grid.add_argument(flag, nargs="+", action="extend", help=f"default: {default}", **details)
    add_library_details(parser.add_argument_group("library (the pilot's, unless given)"))
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    run_command(pyiso.design, arguments, _show)


def _show(result: Result, output: str, seconds: float) -> None:
    lines = [*_assumptions(result), "", *_table(result.designs), "", *_advice(result)]
    summary.show_lines(lines, output, seconds)


def _assumptions(result: Result) -> list[str]:
    forecast, tpm = result.run["forecast"], result.run["parameters"]["tpm"]
    source = "the table" if "abundances" in result.run["inputs"] else "the pilot"
    levels = f"an assumed {tpm:g} TPM and even usage" if tpm else f"the TPM of {source}"
    coverage = "as overdispersed as the pilot's"
    if not forecast["lumpiness"]:
        coverage = "not overdispersed. Real coverage is, which widens the credible intervals"
    return [f"Genes      {forecast['genes']:,}, with {levels}", f"Coverage   {coverage}"]


def _table(designs: pd.DataFrame) -> list[str]:
    depths = "".join(f"{short_count(depth):>7}" for depth in designs["fragments"].unique())
    lines = [
        f"{'In the median gene':<39}widest credible interval, by depth",
        f"{'reads':<16}{'fragment':>8}{'assignable':>13}{depths}",
    ]
    for _, rows in designs.groupby(["layout", "read_length", "fragment_mean"]):
        row = rows.iloc[0]
        reads = f"{LAYOUTS[row['layout']]} {row['read_length']}"
        widths = "".join(f"{width:>7.3f}" for width in rows["psi_width"])
        lines.append(
            f"{reads:<16}{row['fragment_mean']:>8g}{row['assignable_share']:>13.0%}{widths}"
        )
    return lines


def _advice(result: Result) -> list[str]:
    best = result.designs[result.designs["recommended"]].iloc[0]
    total, target = result.run["forecast"]["genes"], result.run["parameters"]["target_width"]
    reads = "pairs of reads" if best["layout"] == "paired" else "single reads"
    is_enough = best["share_on_target"] >= design.ENOUGH_GENES
    lines = [
        f"{'You need' if is_enough else 'Closest':<11}{short_count(best['fragments'])} {reads} of "
        f"{best['read_length']} bases, from fragments of {best['fragment_mean']:g} "
        f"({best['bases'] / 1e9:.3g} Gb)",
        f"On target  {round(best['share_on_target'] * total):,} of {total:,} genes, with no "
        f"interval wider than {target:g}",
    ]
    if not is_enough:
        lines.append(
            f"No design here brings {design.ENOUGH_GENES:.0%} of the genes there. Try more "
            "fragments, longer ones, or a wider target."
        )
    return lines
