"""A sample's sections of a MultiQC report. MultiQC joins the files that have the same id."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyiso.inputs.paths import PathLike, as_path
from pyiso.inputs.sheet import Sample
from pyiso.labels import FATES, LAYOUTS
from pyiso.results.parts import Part, json_part

# It is in every such result, so it stands for the others when an output folder is checked.
MULTIQC_FILE = "aux_info/library_mqc.json"

LENGTH_CLASSES = ("under 1 kb", "1 to 2 kb", "2 to 4 kb", "over 4 kb")  # of Bias, in csrc/model/
_RAREST_LENGTH = 1e-3  # beside the commonest
_NUMBER = {"format": "{:,.0f}", "scale": "Blues"}
_LIBRARY_COLUMNS = {
    "layout": {"title": "Reads"},
    "read_length": {"title": "Read length", **_NUMBER},
    "strandedness": {"title": "Strandedness"},
    "length_mean": {"title": "Fragment length", **_NUMBER},
    "length_sd": {"title": "Its SD", **_NUMBER},
    "length_source": {"title": "Its source"},
    "position_bias": {"title": "Position bias"},
    "gc_bias": {"title": "GC bias"},
}


@dataclass(frozen=True)
class _Section:
    name: str
    title: str  # MultiQC puts the sections in the order of their titles
    description: str
    plot_type: str
    data: Mapping[str, Any]  # by sample
    plot: Mapping[str, Any]


def multiqc_parts(
    run: Mapping[str, Any], sample: Sample, output: PathLike | None = None
) -> dict[str, Part]:
    """A file for each section that this sample has something to show in."""
    name, command = _report_name(sample, output), run["command"]
    sections = [*_counts(name, run), *_lengths(name, run["library"]), *_bias(name, run["library"])]
    parts: dict[str, Part] = {}
    for section in sections:
        identity = f"pyiso_{command}_{section.name}"
        content = {
            "id": identity,
            "parent_id": f"pyiso_{command}",
            "parent_name": f"pyiso {command}",
            "parent_description": "Isoform analysis of genome-aligned RNA-seq.",
            "section_name": section.title,
            "description": section.description,
            "plot_type": section.plot_type,
            "pconfig": {
                "id": f"{identity}_plot",
                "title": f"pyiso {command}: {section.title}",
                **section.plot,
            },
            **({"headers": _LIBRARY_COLUMNS} if section.plot_type == "table" else {}),
            "data": section.data,
        }
        parts[f"aux_info/{section.name}_mqc.json"] = json_part(content)
    return parts


def _report_name(sample: Sample, output: PathLike | None) -> str:
    """The sheet's name, or else the folder's: aligners give every sample's file the same name."""
    folder = Path(os.path.abspath(as_path(output, "output"))).name if output else ""
    name = sample.name or folder or sample.alignments[0].stem
    return name.encode(errors="surrogateescape").decode(errors="replace")


def _counts(name: str, run: Mapping[str, Any]) -> Iterator[_Section]:
    library = run["library"]
    length, bias = library["fragment_length"], library["bias"]
    row = {
        "layout": LAYOUTS[library["layout"]],
        "read_length": library["read_length"],
        "strandedness": library["strandedness"],
        "length_mean": length["mean"],
        "length_sd": length["sd"],
        "length_source": length["source"],
        "position_bias": bias["position"],
        "gc_bias": "learned" if bias["gc"] else "none",
    }
    yield _Section("library", "Library", "The model of each library.", "table", {name: row}, {})
    fates = {FATES.get(fate, fate): count for fate, count in run["fragments"]["fates"].items()}
    yield _Section(
        "fates",
        "Assignment summary",
        "What became of every fragment. A read pair is one fragment.",
        "bargraph",
        {name: fates},
        {"ylab": "Fragments", "cpswitch_counts_label": "Fragments"},
    )
    if (sense := library["sense_share"]) is not None:
        yield _Section(
            "strandedness",
            "Strandedness",
            "The strand of the first read beside its gene's. A dUTP library is antisense.",
            "bargraph",
            {name: {"sense": 100 * sense, "antisense": 100 * (1 - sense)}},
            {"ylab": "% of fragments", "ymax": 100, "cpswitch": False, "tt_decimals": 1},
        )


def _lengths(name: str, library: Mapping[str, Any]) -> Iterator[_Section]:
    length = library["fragment_length"]
    if length["source"] != "learned":  # the curve would look like a measurement
        return
    shares = length["probabilities"]
    least = _RAREST_LENGTH * max(shares)
    common = [at for at, share in enumerate(shares) if share >= least]
    points = [[at, round(100 * shares[at], 5)] for at in range(common[0], common[-1] + 1)]
    yield _Section(
        "lengths",
        "Fragment lengths",
        "The distribution that was learned from the read pairs.",
        "linegraph",
        {name: points},
        {"xlab": "Length (bases)", "ylab": "% of fragments", "ymin": 0, "tt_decimals": 3},
    )


def _bias(name: str, library: Mapping[str, Any]) -> Iterator[_Section]:
    bias = library["bias"]
    curves = bias["position_curves"]
    if bias["position"] == "distance":
        for end, curve in zip("53", curves, strict=True):
            axis = f"Bases from the fragment's start to the {end}' end"
            yield _curves(f"bias_{end}_prime", f"{end}' end", axis, {name: curve})
    elif bias["position"] == "relative":
        series = [f"{name} ({lengths})" for lengths in LENGTH_CLASSES]
        axis = "The fragment's start, as % of the transcript from its 5' end"
        by_length = dict(zip(series, curves, strict=True))
        yield _curves("bias_position", "position", axis, by_length, scale=100)
    if bias["gc"]:
        yield _curves("bias_gc", "GC", "% GC", {name: bias["gc_curve"]}, scale=100)


def _curves(
    name: str, title: str, axis: str, curves: Mapping[str, Any], scale: float = 1
) -> _Section:
    data = {
        series: [
            [round(scale * knot, 6), round(math.exp(value), 6)]
            for knot, value in zip(curve["knots"], curve["values"], strict=True)
        ]
        for series, curve in curves.items()
    }
    return _Section(
        name,
        f"Library bias: {title}",
        "How likely a fragment is to be sequenced. The estimates are corrected for it. A sample "
        "with no such bias has no line.",
        "linegraph",
        data,
        {"xlab": axis, "ylab": "Relative weight", "ymin": 0, "tt_decimals": 2},
    )
