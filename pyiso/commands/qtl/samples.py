"""Matches samples between files, by name and never by order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from pyiso.errors import InputError
from pyiso.inputs.names import list_names
from pyiso.sample.journal import Journal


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
