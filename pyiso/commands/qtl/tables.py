"""The tables of `pyiso qtl`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyiso.arrays import Singles
from pyiso.commands.diff.multiple import q_values
from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.scan import Association
from pyiso.commands.qtl.usage import Usage
from pyiso.results.findings import CALLED_Q_VALUE
from pyiso.results.parts import Column
from pyiso.results.result import DOSAGES_FILE, GENES_FILE, ISOFORMS_FILE, USAGE_FILE

TABLE_FILES = (GENES_FILE, ISOFORMS_FILE, DOSAGES_FILE, USAGE_FILE)
ID_COLUMNS = ("transcript_id", "gene_id", "variant_id")
"""These stand beside the samples' columns."""

_GENE_TEXTS = ("variant_id", "contig", "ref", "alt", "transcript_id")
_GENE_COLUMNS = (
    *("variant_id", "contig", "position", "ref", "alt", "alt_frequency", "distance"),
    *("transcript_id", "delta_psi", "delta_psi_low", "delta_psi_high", "nominal_p_value"),
    *("samples", "isoforms", "variants", "permutations"),
)
_ISOFORM_NUMBERS = ("mean_psi", "delta_psi", "delta_psi_low", "delta_psi_high", "nominal_p_value")


@dataclass(frozen=True)
class _Tested:
    gene: str
    place: Place
    found: Association
    rows: list[int]
    """Those of the tested isoforms in the Usage."""


def make_tables(
    usage: Usage,
    places: Sequence[Place | None],
    outcomes: Sequence[Association | str],
    samples: list[str],
) -> dict[str, dict[str, Column]]:
    """`places` and `outcomes` follow the genes of `usage`."""
    tested = [
        _Tested(gene, place, found, [rows[index] for index in found.isoforms])
        for (gene, rows), place, found in zip(usage.rows.items(), places, outcomes, strict=True)
        if isinstance(found, Association) and place is not None
    ]
    records = {each.gene: _gene_record(each, usage) for each in tested}
    by_gene = [records.get(gene, {}) for gene in usage.rows]
    p_values = np.array([getattr(found, "p_value", np.nan) for found in outcomes])
    adjusted = q_values(p_values)
    genes = {
        "gene_id": list(usage.rows),
        "p_value": p_values,
        "q_value": adjusted,
        "status": [found if isinstance(found, str) else "tested" for found in outcomes],
        **_columns(by_gene, _GENE_COLUMNS, _GENE_TEXTS),
    }
    isoforms = [
        _isoform_record(each, index, usage) for each in tested for index in range(len(each.rows))
    ]
    called = {gene for gene, q in zip(usage.rows, adjusted, strict=True) if q <= CALLED_Q_VALUE}
    shown = [
        (each.gene, row)
        for each in tested
        for row in (each.rows if each.gene in called else [each.rows[each.found.best]])
    ]
    dosages = np.array([each.found.dosages for each in tested], np.float32)
    return {
        GENES_FILE: genes,
        ISOFORMS_FILE: _columns(isoforms, [*ID_COLUMNS, *_ISOFORM_NUMBERS], ID_COLUMNS),
        DOSAGES_FILE: {
            "gene_id": list(records),
            "variant_id": [_variant_id(each.found) for each in tested],
            **_by_sample(dosages, samples),
        },
        USAGE_FILE: {
            "transcript_id": [usage.transcripts[row] for _, row in shown],
            "gene_id": [gene for gene, _ in shown],
            **_by_sample(usage.psi[[row for _, row in shown]], samples),
        },
    }


def _columns(
    records: Sequence[dict[str, object]], names: Sequence[str], texts: Sequence[str]
) -> dict[str, Column]:
    return {
        name: [str(record.get(name, "NA")) for record in records]
        if name in texts
        else np.array([record.get(name, np.nan) for record in records], np.float64)
        for name in names
    }


def _by_sample(values: Singles, samples: list[str]) -> dict[str, Column]:
    return dict(zip(samples, values.reshape(-1, len(samples)).T, strict=True))


def _variant_id(found: Association) -> str:
    name, ref, alt = found.label.decode(errors="replace").split("\t")
    return f"{found.contig}:{found.position + 1}:{ref}:{alt}" if name == "." else name


def _isoform_record(tested: _Tested, index: int, usage: Usage) -> dict[str, object]:
    found, row = tested.found, tested.rows[index]
    return {
        "transcript_id": usage.transcripts[row],
        "gene_id": tested.gene,
        "variant_id": _variant_id(found),
        "mean_psi": np.nanmean(usage.psi[row], dtype=np.float64),
        "delta_psi": found.effects[index],
        "delta_psi_low": found.effects[index] - found.margins[index],
        "delta_psi_high": found.effects[index] + found.margins[index],
        "nominal_p_value": found.nominal_p_values[index],
    }


def _gene_record(tested: _Tested, usage: Usage) -> dict[str, object]:
    found = tested.found
    _, ref, alt = found.label.decode(errors="replace").split("\t")
    return {
        **_isoform_record(tested, found.best, usage),
        "contig": found.contig,
        "position": found.position + 1,
        "ref": ref,
        "alt": alt,
        "alt_frequency": found.frequency,
        "distance": tested.place.distance(found.position),
        "samples": found.samples,
        "isoforms": len(found.isoforms),
        "variants": found.variants,
        "permutations": found.permutations,
    }
