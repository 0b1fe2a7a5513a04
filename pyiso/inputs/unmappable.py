"""Reads a BED file of the positions at which a read cannot be mapped uniquely."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyiso.errors import InputError
from pyiso.inputs.annotation import read_text
from pyiso.inputs.contigs import match_contigs
from pyiso.inputs.names import list_names
from pyiso.inputs.streams import whole_lines

_LONGEST_LINE = 1 << 20
_LAST_POSITION = 2**31 - 1
_HEADINGS = (b"track", b"browser")


def read_unmappable(path: Path, contigs: Sequence[str]) -> list[Sequence[int]]:
    """For each of `contigs`, the start and the end of one interval after another."""
    try:
        edges = _parse(whole_lines(read_text(path), _LONGEST_LINE))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {str(error).rstrip('.')}.") from None
    if not edges:
        raise InputError(f"{path}: there are no intervals. Check the step that made it.")
    matches = match_contigs(edges, contigs)
    if not matches:
        raise InputError(
            f"{path}: no contig here ({list_names(list(edges))}) is in the annotation "
            f"({list_names(contigs)}). Give the unmappable positions of the same genome."
        )
    by_number = {number: edges[name] for name, number in matches.items()}
    return [by_number.get(number, ()) for number in range(len(contigs))]


def _parse(chunks: Iterator[bytes]) -> dict[str, Sequence[int]]:
    edges: dict[bytes, array[int]] = defaultdict(lambda: array("i"))
    lines = (line for chunk in chunks for line in chunk.splitlines())
    for number, line in enumerate(lines, 1):
        fields = line.removeprefix(b"\xef\xbb\xbf").split(None, 3)
        if not fields or fields[0].startswith(b"#") or fields[0] in _HEADINGS:
            if b"type=bedGraph" in line:
                raise InputError(
                    f"line {number}: this is a bedGraph of scores. Give only the intervals which "
                    "are unmappable, as BED"
                )
            continue
        try:
            start, end = int(fields[1]), int(fields[2])
        except (IndexError, ValueError):
            start = end = -1
        if not 0 <= start <= end <= _LAST_POSITION:
            raise InputError(
                f"line {number}: {line[:60].decode(errors='replace')!r} is not a contig, a start "
                "and a later end. Give a BED file"
            )
        edges[fields[0]].extend((start, end))
    return {name.decode(errors="replace"): found for name, found in edges.items()}
