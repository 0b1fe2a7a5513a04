"""What run.json and messages say of a sample's libraries, and of their lanes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pyiso._core.sample import Sample
from pyiso.inputs.names import list_names
from pyiso.sample.journal import Journal

_LENGTH_BIN = 100  # bases
_UNRECORDED: dict[str, Any] = {"path": "", "groups": []}


def long_libraries(sample: Sample) -> list[dict[str, Any]]:
    return [one for one in sample.libraries if "long_reads" in one]


def has_short_reads(sample: Sample) -> bool:
    libraries = sample.libraries
    return not libraries or any("long_reads" not in one for one in libraries)


def describe_libraries(sample: Sample, journal: Journal) -> dict[str, Any]:
    """`library` is the pool of the short reads, and has the largest library of long ones."""
    each = [
        {
            **(
                _describe_long(one)
                if "long_reads" in one
                else _describe_library(one, one["counts"], one["bias"])
            ),
            "lanes": [_describe_lane(lane, journal) for lane in one["lanes"]],
        }
        for one in sample.libraries
    ]
    pool = _describe_library(sample.library, sample.counts, sample.bias)
    if long := [one for one in each if one["layout"] == "long"]:
        if len(long) == len(each):
            pool = {name: value for name, value in long[0].items() if name != "lanes"}
            if len({one["strandedness"] for one in long}) > 1:
                pool["strandedness"] = "unstranded"
        reads = sum(one["long_reads"]["reads"] for one in long)
        pool["long_reads"] = {
            **long[0]["long_reads"],
            "reads": reads,
            "length_bias": sample.length_bias,
        }
    return {"library": pool, "libraries": each}


def _describe_library(
    library: Mapping[str, Any], counts: Mapping[str, int], bias: Mapping[str, Any]
) -> dict[str, Any]:
    oriented = counts["sense"] + counts["antisense"]
    pairs, singles = counts["pairs"], counts["single_reads"]
    return {
        # Nearly every paired-end file has some lone mates.
        "layout": "single" if not pairs else "paired" if pairs >= singles else "mixed",
        "pairs": pairs,
        "single_reads": singles,
        "strandedness": library["strandedness"],
        "sense_share": counts["sense"] / oriented if oriented else None,
        "read_length": library["read_length"],
        "fragment_length": {
            "mean": library["length_mean"],
            "sd": library["length_sd"],
            "source": library["length_source"],
            "probabilities": [float(f"{share:.4g}") for share in library["lengths"]],
        },
        "bias": bias,
    }


def _describe_long(library: Mapping[str, Any]) -> dict[str, Any]:
    """A long read is its own fragment."""
    counts, model = library["counts"], dict(library["long_reads"])
    starts, reads = np.array(model.pop("lengths")).T
    middles, shares = starts + starts[1] / 2, (reads + 1e-12) / (reads + 1e-12).sum()
    mean = float(middles @ shares)
    sd = float(np.sqrt((middles - mean) ** 2 @ shares))
    coarse = np.bincount(starts // _LENGTH_BIN, reads).astype(int).tolist()
    no_curve: dict[str, list[float]] = {"knots": [], "values": []}
    return _describe_library(library, counts, library["bias"]) | {
        "layout": "long",
        "fragment_length": {"mean": mean, "sd": sd, "source": "read length", "probabilities": []},
        "bias": {
            "position": "uniform",
            "gc": False,
            "position_curves": [],
            "gc_curve": no_curve,
            "isoforms": 0,
            "too_few": False,
        },
        "long_reads": {
            "reads": counts["single_reads"],
            "read_length": library["read_length"],
            "lengths": [[at * _LENGTH_BIN, count] for at, count in enumerate(coarse) if count],
            **model,
        },
    }


def _describe_lane(lane: Mapping[str, Any], journal: Journal) -> dict[str, Any]:
    """The engine knows it by numbers: see csrc/reads/lane.hpp."""
    file = journal.files[lane["file"]] if lane["file"] < len(journal.files) else _UNRECORDED
    return {
        "file": file["path"],
        "read_group": dict(enumerate(file["groups"], 1)).get(lane["read_group"]),
        "reads": lane["reads"],
        "key": lane["key"],
    }


def name_library(library: Mapping[str, Any], journal: Journal) -> str:
    """For messages: its files and read groups."""
    lanes = [_describe_lane(lane, journal) for lane in library["lanes"]]
    names = [
        ":".join(filter(None, [Path(lane["file"]).name, lane["read_group"]])) for lane in lanes
    ]
    kind = "pairs" if library["counts"]["pairs"] else f"{lanes[0]['reads']} reads"
    return f"the {kind} of {list_names(list(dict.fromkeys(names)))}"
