"""The rows of the result's tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from math import nan
from typing import Any

import numpy as np

from pyiso.commands.consequences.changes import Product
from pyiso.commands.consequences.rna import oriented
from pyiso.commands.consequences.transcriptome import Transcriptome
from pyiso.results.parts import Column

PRODUCT_COLUMNS = {"protein_length": float, "nmd": str, "cds_start": float, "cds_end": float}
ISOFORM_COLUMNS = {
    **dict.fromkeys(["transcript_id", "gene_id", "gene_name"], str),
    **PRODUCT_COLUMNS,
    **{"frame_source": str, "completeness": str, "stop_to_junction": float},
}
_COMPLETENESS = ("no_start_or_stop", "no_start", "no_stop", "complete")


def as_columns(rows: Iterable[Mapping[str, Any]], types: Mapping[str, type]) -> dict[str, Column]:
    cells: dict[str, list[Any]] = {name: [] for name in types}
    for row in rows:
        for name, values in cells.items():
            values.append(row[name])
    return {name: of if types[name] is str else np.array(of, float) for name, of in cells.items()}


def product_cells(product: Product | None, prefix: str = "") -> dict[str, Any]:
    cells: tuple[Any, ...] = nan, "NA", nan, nan
    if product:
        rna, frame = product.rna, product.frame
        span = rna.position(frame.pieces[0][0]), rna.position(frame.pieces[-1][1] - 1) + 1
        start, end = oriented([span], rna.is_reverse)[0]
        cells = len(frame.protein), frame.nmd, start + 1, end
    return {prefix + name: cell for name, cell in zip(PRODUCT_COLUMNS, cells, strict=True)}


def isoform_rows(transcriptome: Transcriptome) -> Iterator[dict[str, Any]]:
    isoforms = transcriptome.isoforms
    for index, frame in enumerate(isoforms.frames):
        distance = frame.stop_to_junction if frame else None
        yield {
            "transcript_id": isoforms.ids[index],
            "gene_id": isoforms.gene_ids[index],
            "gene_name": isoforms.gene_names[index],
            **product_cells(transcriptome.product(index)),
            "frame_source": frame.source if frame else "NA",
            "completeness": _COMPLETENESS[2 * frame.has_start + frame.has_stop] if frame else "NA",
            "stop_to_junction": nan if distance is None else distance,
        }
