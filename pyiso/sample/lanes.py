"""Names for the lanes of a sample, which the engine knows by number: see csrc/reads/lane.hpp."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyiso.inputs.names import list_names
from pyiso.sample.journal import Journal

_UNRECORDED: dict[str, Any] = {"path": "", "groups": []}


def describe_lane(lane: Mapping[str, Any], journal: Journal) -> dict[str, Any]:
    """Its entry in run.json. A read group that the header lacks has no name."""
    file = journal.files[lane["file"]] if lane["file"] < len(journal.files) else _UNRECORDED
    return {
        "file": file["path"],
        "read_group": dict(enumerate(file["groups"], 1)).get(lane["read_group"]),
        "reads": lane["reads"],
        "key": lane["key"],
    }


def name_library(library: Mapping[str, Any], journal: Journal) -> str:
    """For messages: its files and read groups."""
    lanes = [describe_lane(lane, journal) for lane in library["lanes"]]
    names = [
        ":".join(filter(None, [Path(lane["file"]).name, lane["read_group"]])) for lane in lanes
    ]
    kind = "pairs" if library["counts"]["pairs"] else "single reads"
    return f"the {kind} of {list_names(list(dict.fromkeys(names)))}"
