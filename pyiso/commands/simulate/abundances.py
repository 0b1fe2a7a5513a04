"""How much there is of each annotated transcript: by a user's table, a pilot, or chance."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats
from pyiso.errors import InputError
from pyiso.inputs.names import list_names
from pyiso.inputs.numbers import number_style, read_number
from pyiso.inputs.tables import column_key, read_table
from pyiso.sample.journal import Journal

# Genes' levels span about three powers of ten, and most of a gene is one or two of its isoforms.
_LOG_SD_OF_GENES = 1.5
_CONCENTRATION = 0.5
_SHARE_OF_ISOFORMS_OFF = 0.3


def draw_abundances(annotation: Annotation, generator: np.random.Generator) -> Floats:
    genes = annotation.transcript_genes
    usage = generator.gamma(_CONCENTRATION, size=len(genes))
    highest = np.zeros(genes.max() + 1)
    np.maximum.at(highest, genes, usage)
    usage *= (generator.random(len(genes)) > _SHARE_OF_ISOFORMS_OFF) | (usage == highest[genes])
    levels = generator.lognormal(0, _LOG_SD_OF_GENES, len(highest))
    return np.asarray(usage * (levels / np.bincount(genes, usage))[genes])


def read_abundances(path: Path) -> dict[str, float]:
    """The column tpm, by the column transcript_id or else the first."""
    table = read_table(path, ["tpm"])
    keys = list(map(column_key, table.columns))
    names, values = keys.index("transcript_id") if "transcript_id" in keys else 0, keys.index("tpm")
    if names == values:
        raise InputError(f"{path}: there is no column transcript_id. Add it.")
    rows = list(table.rows())
    try:
        style = number_style(row.cells[values] for row in rows)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    tpm: dict[str, float] = {}
    for row in rows:
        name, cell = row.cells[names], row.cells[values]
        try:
            if not name or not cell:
                raise InputError(
                    "a transcript's id or TPM is empty. Fill it in, or delete the row."
                )
            if name in tpm:
                raise InputError(f"{name!r} is there twice. List it once.")
            tpm[name] = read_number(cell, style)
            if tpm[name] < 0:
                raise InputError(f"{cell!r} is below zero. Give TPM, with no logarithm.")
        except InputError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from None
    if not tpm:
        raise InputError(f"{path}: there are no transcripts below the header. Add their rows.")
    return tpm


def by_transcript(
    tpm: Mapping[str, float], annotation: Annotation, source: Path, journal: Journal
) -> Floats:
    """In the annotation's order, with 0 for the transcripts that `source` does not list."""
    ids = annotation.transcript_ids
    known = set(ids)
    if known.isdisjoint(tpm):
        raise InputError(
            f"{source}: none of its transcripts ({list_names(list(tpm))}) is in the annotation "
            f"({list_names(ids)}). Give abundances for this annotation's transcripts."
        )
    if unknown := [name for name, value in tpm.items() if value and name not in known]:
        journal.warn(
            f"{source}: left out the transcripts that the annotation lacks: {list_names(unknown)}."
        )
    values = np.array([tpm.get(name, 0) for name in ids], np.float64)
    if not values.any():
        raise InputError(f"{source}: every annotated transcript has a TPM of 0. Give some more.")
    return values
