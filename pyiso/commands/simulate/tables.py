"""Columns that the tables of `simulate` and `design` share with those of `quant`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats
from pyiso.results.parts import Column


def label_isoforms(annotation: Annotation) -> dict[str, Column]:
    genes, ids, names = (
        annotation.transcript_genes.tolist(),
        annotation.gene_ids,
        annotation.gene_names,
    )
    return {
        "transcript_id": annotation.transcript_ids,
        "gene_id": [ids[gene] for gene in genes],
        "gene_name": [names[gene] for gene in genes],
        "length": annotation.transcript_lengths,
    }


def share_of_gene(amounts: NDArray[Any], genes: NDArray[Any]) -> Floats:
    """NaN where the gene has nothing."""
    totals = np.bincount(genes, amounts)[genes]
    return np.asarray(amounts / np.where(totals > 0, totals, np.nan))
