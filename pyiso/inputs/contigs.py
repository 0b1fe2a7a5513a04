"""Matches the contig names of two files, where one may say `chr1` and the other `1`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence


def plain_name(name: str) -> str:
    """The same for every usual spelling of a contig."""
    plain = name.lower().removeprefix("chr")
    return "mt" if plain == "m" else plain


def match_contigs(names: Iterable[str], known: Sequence[str]) -> dict[str, int]:
    """Each name's index in `known`: the same name, or else the only other spelling of it."""
    names = list(dict.fromkeys(names))
    indices = {name: index for index, name in enumerate(known)}
    matches = {name: indices[name] for name in names if name in indices}
    spellings: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for name in names:
        spellings[plain_name(name)][0].append(name)
    for name in known:
        spellings[plain_name(name)][1].append(name)
    for ours, theirs in spellings.values():
        if len(ours) == len(theirs) == 1:
            matches[ours[0]] = indices[theirs[0]]
    return matches
