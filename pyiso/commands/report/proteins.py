"""The section of a report that shows a result of `consequences`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from pyiso.commands.report.listing import Column, Listing, change, listing, two_digits, whole
from pyiso.results.result import Result

_TITLE = "Consequences"
_NMD = "Decay (NMD) is predicted if the stop codon is over 50 bases before the last junction."
_GENE = Column("gene_name", "Gene")
_EFFECT = Column("description", "Effect", wraps=True)
_EVIDENCE = [Column("bayes_factor", "Bayes factor", two_digits), Column("q_value", "q", two_digits)]


def list_consequences(result: Result, order: Listing | None) -> Listing:
    """`order` is the first table of the result that it describes."""
    if "switches" in result.run["findings"]:
        return _switches(result.switches)
    if order and "events" in result.run["findings"]:
        return _events(result.events, order)
    return _isoforms(result.isoforms, order)


def headlines(findings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    isoforms = findings["isoforms"]
    framed = isoforms["total"] - isoforms["frame_source"].get("NA", 0)
    yield whole(isoforms["nmd"].get("yes", 0)), f"of {framed:,} isoforms with a frame may decay"


def _switches(table: pd.DataFrame) -> Listing:
    columns = [
        _GENE,
        Column("up_id", "Rose"),
        Column("up_delta_psi", "ΔΨ", change),
        Column("down_id", "Fell"),
        Column("down_delta_psi", "ΔΨ", change),
        Column("groups", "Groups"),
        _EFFECT,
        Column("lengths", "Residues", meaning="Of the protein that fell, and of that which rose"),
        Column("residues_gained", "Gained", whole, "Residues of only the protein that rose"),
        Column("residues_lost", "Lost", whole, "Residues of only the protein that fell"),
        *_EVIDENCE,
    ]
    table = table.assign(lengths=_lengths(table, "down", "up"))
    if len(set(groups := table["from_group"] + " → " + table["to_group"])) > 1:
        table["groups"] = groups
    caption = f"Each gene that changed, with the isoforms that rose and fell most. {_NMD}"
    return listing(_TITLE, caption, table, columns, "gene_id")


def _events(table: pd.DataFrame, order: Listing) -> Listing:
    columns = [
        _GENE,
        Column("type", "Type"),
        Column("event_id", "Event", wraps=True),
        Column("status", "Status"),
        _EFFECT,
        Column("lengths", "Residues", meaning="With exclusion, and with inclusion"),
        Column("delta_psi", "ΔΨ", change),
        *_EVIDENCE,
    ]
    table = _in_order(table, "event_id", order)
    table = table.assign(lengths=_lengths(table, "exclusion", "inclusion"))
    caption = f"What each event does to the protein, in the order of the table below. {_NMD}"
    return listing(_TITLE, caption, table, columns, "event_id")


def _isoforms(table: pd.DataFrame, order: Listing | None) -> Listing:
    columns = [
        _GENE,
        Column("transcript_id", "Isoform"),
        Column("protein_length", "Residues", whole),
        Column("nmd", "Decay"),
        Column("frame_source", "Frame", meaning="An annotated CDS or start codon, or the longest"),
        Column("completeness", "Completeness"),
    ]
    caption = f"Each isoform's protein. {_NMD}"
    if order is None:
        return listing(_TITLE, caption, table, columns)
    return listing(_TITLE, caption, _in_order(table, "gene_id", order), columns, "gene_id")


def _in_order(table: pd.DataFrame, key: str, order: Listing) -> pd.DataFrame:
    """Those that `order` lists come first."""
    ranks = {one.id: rank for rank, one in reversed(list(enumerate(order.subjects)))}
    return table.sort_values(key, key=lambda ids: ids.map(ranks), kind="stable")


def _lengths(table: pd.DataFrame, *sides: str) -> list[str]:
    lengths = zip(*(table[f"{side}_protein_length"] for side in sides), strict=True)
    return [" → ".join("NA" if pd.isna(one) else whole(one) for one in two) for two in lengths]
