"""Matches samples, genes and transcripts between files, by name and never by order."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from pyiso.engine.journal import Journal
from pyiso.errors import InputError
from pyiso.io.contigs import list_names

_VERSION = re.compile(r"(?<=\d{6})\.\d+$")  # as Ensembl's and RefSeq's ids have


def respell(names: Sequence[str], known: Collection[str]) -> list[str]:
    """`names` as `known` spells them, where the two differ only in case or in how accents are
    stored, and no other name does."""

    def plain(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    ours, theirs = Counter(map(plain, set(names))), Counter(map(plain, known))
    spellings = {
        plain(name): name for name in known if ours[plain(name)] == theirs[plain(name)] == 1
    }
    return [spellings.get(plain(name), name) for name in names]


def shared_samples(
    files: Mapping[Path, Sequence[str]], journal: Journal
) -> tuple[list[str], dict[str, list[str]]]:
    """The samples that are in every file, sorted, and those that are left over in each."""
    shared = set.intersection(*map(set, files.values()))
    if not shared:
        listing = "; ".join(f"{path} has {list_names(names)}" for path, names in files.items())
        raise InputError(f"no sample is in every file: {listing}. Spell their names alike.")
    left_over = {}
    for path, names in files.items():
        if others := [name for name in names if name not in shared]:
            left_over[str(path)] = others
            journal.warn(
                f"{path}: left out {len(others):,} of {len(names):,} samples, which another file "
                f"lacks: {list_names(others, 10)}."
            )
    return sorted(shared), left_over


def match_ids(ids: Sequence[str], known: Sequence[str]) -> list[int]:
    """Each id's index in `known`, or -1. A version may differ if that leaves one match."""
    exact = {name: index for index, name in enumerate(known)}
    if all(name in exact for name in ids):
        return [exact[name] for name in ids]
    stems = [_VERSION.sub("", name) for name in known]
    counts = Counter(stems)
    loose = {stem: index for index, stem in enumerate(stems) if counts[stem] == 1}
    return [exact.get(name, loose.get(_VERSION.sub("", name), -1)) for name in ids]
