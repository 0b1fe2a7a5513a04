"""Finds what a user means by a name."""

from __future__ import annotations

import difflib
import heapq
from collections.abc import Iterable, Sequence

import pandas as pd

from pyiso.errors import InputError
from pyiso.inputs.names import list_names, match_ids

_MOST_COMPARED = 300  # difflib would take a minute over all the events of a genome


def match_name(name: str, table: pd.DataFrame, columns: Sequence[str], key: str) -> list[str]:
    """The values of `key` in the rows where a column has the name, at its closest spelling.

    That is the name itself, then the name in any case, then the id with any version or none.
    """
    for column in columns:
        if len(found := table[key][table[column] == name]):
            return list(found.unique())
    folded = {column: table[column].str.casefold() for column in columns}
    for values in folded.values():
        if len(found := table[key][values == name.casefold()]):
            return list(found.unique())
    for values in folded.values():
        known = list(values.unique())
        if (index := match_ids([name.casefold()], known)[0]) >= 0:
            return list(table[key][values == known[index]].unique())
    return []


def only_match(name: str, ids: Sequence[str], noun: str, place: object) -> str:
    if len(ids) > 1:
        raise InputError(
            f"{place}: {name!r} stands for {len(ids)} {noun}s. Give one of their ids: "
            f"{list_names(ids, 10)}."
        )
    return ids[0]


def unknown_name(
    name: str, table: pd.DataFrame, columns: Sequence[str], noun: str, place: object
) -> InputError:
    known = (one for column in columns for one in table[column].unique() if one != "NA")
    if nearest := _nearest_names(name, known):
        remedy = f"The nearest names are: {', '.join(nearest)}."
    else:
        remedy = f"Give a name or an id from its tables, such as {table[columns[0]].iloc[0]}."
    return InputError(f"{place}: there is no {noun} {name!r}. {remedy}")


def _nearest_names(name: str, known: Iterable[str]) -> list[str]:
    sought = name.casefold()
    spellings = {one.casefold(): one for one in known}
    size = 2 if len(sought) < 10 else 5
    pieces = {sought[at : at + size] for at in range(len(sought))}

    def likeness(other: str) -> float:
        return sum(piece in other for piece in pieces) - abs(len(other) - len(sought)) / 4

    likely = heapq.nlargest(_MOST_COMPARED, spellings, key=likeness)
    close = difflib.get_close_matches(sought, likely, n=10, cutoff=0.5)
    close.sort(key=lambda other: sorted(other) != sorted(sought))  # letters that were swapped
    return [spellings[one] for one in close[:5]]
