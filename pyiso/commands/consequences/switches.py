"""For each gene that `diff` called, the isoforms that rose and fell most, and their proteins."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pyiso.commands.consequences.changes import describe, effects
from pyiso.commands.consequences.tables import product_cells
from pyiso.commands.consequences.transcriptome import Transcriptome
from pyiso.plots.subjects import by_evidence
from pyiso.results.findings import CALLED_BAYES_FACTOR, CALLED_Q_VALUE
from pyiso.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = {
    **dict.fromkeys(["gene_id", "gene_name", "from_group", "to_group", "up_id", "down_id"], str),
    **dict.fromkeys(["up_delta_psi", "down_delta_psi", "bayes_factor", "q_value"], float),
    **dict.fromkeys(["effect", "description"], str),
    **dict.fromkeys(["residues_gained", "residues_lost"], float),
    **{"up_protein_length": float, "up_nmd": str, "down_protein_length": float, "down_nmd": str},
}


def judge_switches(transcriptome: Transcriptome, changes: Result) -> Iterator[dict[str, Any]]:
    """A row for each, the clearest first."""
    genes = by_evidence(changes.genes)
    called = (genes["q_value"] <= CALLED_Q_VALUE) | (genes["bayes_factor"] >= CALLED_BAYES_FACTOR)
    numbers = {name: index for index, name in enumerate(transcriptome.isoforms.ids)}
    by_gene = changes.isoforms.groupby("gene_id")
    for gene in genes[called].to_dict("records"):
        isoforms = by_gene.get_group(gene["gene_id"])
        groups, delta = _change(isoforms, changes.run["design"])
        if not delta.max() > 0 > delta.min():  # only its unannotated share changed
            continue
        row = {str(key): value for key, value in gene.items()}
        row["from_group"], row["to_group"] = groups
        products = {}
        for side, at in (("up", int(delta.argmax())), ("down", int(delta.argmin()))):
            name = str(isoforms["transcript_id"].iloc[at])
            products[name] = transcriptome.product(numbers[name])
            row |= {f"{side}_id": name, f"{side}_delta_psi": delta.iloc[at]}
            row |= product_cells(products[name], f"{side}_")
        up, down = products.values()
        found = effects(up, down) if up and down else []
        row |= {"effect": ",".join(found) or "NA", "description": describe(found, products)}
        row["residues_gained"] = row["residues_lost"] = np.nan
        if up and down and up.frame.is_complete and down.frame.is_complete:
            row["residues_gained"] = len(np.setdiff1d(up.residues(), down.residues()))
            row["residues_lost"] = len(np.setdiff1d(down.residues(), up.residues()))
        yield row


def _change(isoforms: pd.DataFrame, design: dict[str, Any]) -> tuple[list[str], pd.Series[float]]:
    """The contrast or, in an overall test, the two groups that differ most."""
    if design["contrast"]:
        return design["contrast"], isoforms["delta_psi"]
    names = list(design["groups"])
    changes = [
        ([first, second], isoforms[f"psi_{second}"] - isoforms[f"psi_{first}"])
        for at, first in enumerate(names)
        for second in names[at + 1 :]
    ]
    return max(changes, key=lambda change: float(change[1].abs().sum()))
