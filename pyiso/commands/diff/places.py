"""Where each event lies: the exon or intron that tells its forms apart, and a BED file of them."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pyiso.arrays import Flags
from pyiso.results.event_ids import parse_id
from pyiso.results.parts import Column

# By type: the number of parts in the id, and which of them, from the 5' end, only the first form
# has. A retained intron lies between its two parts. docs/splicing.md draws them.
_OWN_PART = {
    "SE": (3, 1),
    "MXE": (4, 1),
    "A5SS": (3, 1),
    "A3SS": (3, 1),
    "AFE": (3, 0),
    "ALE": (3, 2),
    "TandemUTR": (2, 1),
}
_NOWHERE = ("NA", np.nan, np.nan, "NA")


def locate(events: pd.DataFrame) -> pd.DataFrame:
    """`contig`, `start`, `end` and `strand`, 1-based and closed, from `event_id` and `type`."""
    places = map(_place, events["event_id"].tolist(), events["type"].tolist())
    table = pd.DataFrame(places, columns=["contig", "start", "end", "strand"])
    return table.astype({"start": np.float64, "end": np.float64})


def _place(event_id: str, kind: str) -> tuple[str, float, float, str]:
    if not (parts := parse_id(event_id)):
        return _NOWHERE
    contig, strand, spans = parts
    if kind == "RI" and len(spans) == 2 and min(spans)[1] < max(spans)[0]:
        return contig, min(spans)[1] + 1, max(spans)[0], strand
    count, own = _OWN_PART.get(kind, (0, 0))
    if len(spans) != count:
        return _NOWHERE
    return contig, spans[own][0] + 1, spans[own][1], strand


def format_bed(events: Mapping[str, Column], called: Flags) -> bytes:
    """Six columns, sorted by place. The score is a thousand times the size of the change."""
    lines = []
    for row in np.flatnonzero(called & ~np.isnan(events["start"])).tolist():
        event = {name: values[row] for name, values in events.items()}
        words = [event["gene_name"], event["type"], event["status"]]
        change = float(event["delta_psi"])
        score = 0 if np.isnan(change) else round(1000 * abs(change))
        words += [] if np.isnan(change) else [f"{change:+.2f}"]
        name = re.sub(r"\s", "_", "|".join(words))
        place = event["contig"], int(event["start"]) - 1, int(event["end"])
        lines.append((*place, name, score, event["strand"]))
    return "".join("\t".join(map(str, line)) + "\n" for line in sorted(lines)).encode()
