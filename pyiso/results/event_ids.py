"""What an event's id says of its exons. docs/outputs.md has the ids' form."""

import re
from typing import NamedTuple, TypeAlias

Interval: TypeAlias = tuple[int, int]  # 0-based and half-open

# MISO's own files write some parts as start-end, and older ones put the end first.
_PART = re.compile(r"(.+?):(\d+)[:-](\d+):([-+.])(?:@|(?:\.[A-Z]\w+)*$)")
# By type: the parts, counted from the 5' end, that each form has.
_FORMS = {
    "SE": ((0, 1, 2), (0, 2)),
    "MXE": ((0, 1, 3), (0, 2, 3)),
    "RI": ((0, 1), (0, 1)),
    "A5SS": ((0, 1, 2), (0, 2)),
    "A3SS": ((0, 1, 2), (0, 2)),
    "AFE": ((0, 2), (1, 2)),
    "ALE": ((0, 2), (0, 1)),
    "TandemUTR": ((0, 1), (0,)),
}


class Parts(NamedTuple):
    contig: str
    strand: str
    spans: list[Interval]  # from 5' to 3'


def parse_id(event_id: str) -> Parts | None:
    """None for an id of another form."""
    parts = _PART.findall(event_id)
    if not parts or any("@" in part[0] or part[0] != parts[0][0] for part in parts):
        return None
    contig, _, _, strand = parts[0]
    ends = (sorted((int(one), int(other))) for _, one, other, _ in parts)
    spans = sorted(((first - 1, last) for first, last in ends), reverse=strand == "-")
    return Parts(contig, strand, spans)


def forms_of(parts: Parts, kind: str) -> list[list[Interval]]:
    """Each form's exons, from left to right, for an event that pyiso named."""
    forms = []
    for number, indices in enumerate(_FORMS[kind]):
        retains = kind == "RI" and number == 0
        exons: list[Interval] = []
        for start, end in sorted(parts.spans[at] for at in indices):
            joins = exons and (retains or exons[-1][1] == start)
            exons.append((exons.pop()[0] if joins else start, end))
        forms.append(exons)
    return forms
