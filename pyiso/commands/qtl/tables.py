"""The tables of `pyiso qtl`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pyiso.arrays import Floats, Singles
from pyiso.commands.diff.multiple import q_values
from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.scan import Association, Outcome
from pyiso.commands.qtl.traits import Trait
from pyiso.commands.qtl.usage import Usage
from pyiso.results.findings import CALLED_Q_VALUE
from pyiso.results.parts import Column
from pyiso.results.result import DOSAGES_FILE, GENES_FILE, ISOFORMS_FILE, PAIRS_FILE, USAGE_FILE

TABLE_FILES = (GENES_FILE, ISOFORMS_FILE, DOSAGES_FILE, USAGE_FILE, PAIRS_FILE)
ID_COLUMNS = ("transcript_id", "gene_id", "variant_id")
"""These stand beside the samples' columns."""

_GENE_TEXTS = ("variant_id", "contig", "ref", "alt", "transcript_id")
_VARIANT_COLUMNS = ("variant_id", "contig", "position", "ref", "alt", "alt_frequency", "distance")
_GENE_COLUMNS = (
    *_VARIANT_COLUMNS,
    *("transcript_id", "delta_psi", "delta_psi_low", "delta_psi_high", "nominal_p_value"),
    *("samples", "isoforms", "variants", "permutations"),
)
_LEVEL_COLUMNS = (
    *_VARIANT_COLUMNS,
    *("log2_fold_change", "log2_fold_change_low", "log2_fold_change_high", "nominal_p_value"),
    *("samples", "variants", "permutations"),
)
_PAIR_TEXTS = ("phenotype", "gene_id", "transcript_id", "variant_id", "contig", "ref", "alt")
_PAIR_COLUMNS = (
    *("phenotype", "gene_id", "transcript_id", *_VARIANT_COLUMNS, "splice_site_distance"),
    *("slope", "slope_se", "nominal_p_value", "p_value"),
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
    outcomes: Sequence[Outcome],
    samples: list[str],
    names: list[str],
) -> dict[str, dict[str, Column]]:
    """Those of the ratio QTLs. `places`, `outcomes` and `names` follow the genes of `usage`."""
    tested = [
        _Tested(gene, place, found, [rows[index] for index in found.isoforms])
        for (gene, rows), place, found in zip(usage.rows.items(), places, outcomes, strict=True)
        if isinstance(found, Association) and place is not None
    ]
    records = {each.gene: _gene_record(each, usage) for each in tested}
    genes = _gene_table(usage, outcomes, records, _GENE_COLUMNS, names)
    adjusted = np.asarray(genes["q_value"])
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


def level_table(
    usage: Usage, places: Sequence[Place | None], outcomes: Sequence[Outcome], names: list[str]
) -> dict[str, Column]:
    records = {
        gene: _variant_record(place, found) | _effect_record(found, 0, "log2_fold_change")
        for gene, place, found in zip(usage.rows, places, outcomes, strict=True)
        if isinstance(found, Association) and place is not None
    }
    return _gene_table(usage, outcomes, records, _LEVEL_COLUMNS, names)


def _gene_table(
    usage: Usage,
    outcomes: Sequence[Outcome],
    records: Mapping[str, dict[str, object]],
    columns: Sequence[str],
    names: list[str],
) -> dict[str, Column]:
    by_gene, p_values = [records.get(gene, {}) for gene in usage.rows], _p_values(outcomes)
    return {
        "gene_id": list(usage.rows),
        "p_value": p_values,
        "q_value": q_values(p_values),
        "status": [found if isinstance(found, str) else "tested" for found in outcomes],
        **_columns(by_gene, columns, _GENE_TEXTS),
        "gene_name": names,
        **_columns(by_gene, ["splice_site_distance"], ()),
    }


def _p_values(outcomes: Sequence[Outcome]) -> Floats:
    return np.array([getattr(found, "p_value", np.nan) for found in outcomes])


def pair_table(
    usage: Usage, places: Sequence[Place | None], outcomes: Mapping[str, Sequence[Outcome]]
) -> dict[str, Column]:
    """Every pair that would by itself have had its gene called. `outcomes` are by trait."""
    texts: dict[str, list[str]] = {name: [] for name in _PAIR_TEXTS}
    numbers = {name: [np.empty(0)] for name in _PAIR_COLUMNS if name not in texts}
    for trait, of_trait in outcomes.items():
        p_values = _p_values(of_trait)
        called = q_values(p_values) <= CALLED_Q_VALUE
        threshold = CALLED_Q_VALUE * called.sum() / max(np.isfinite(p_values).sum(), 1)
        for (gene, rows), place, found in compress(
            zip(usage.rows.items(), places, of_trait, strict=True), called
        ):
            assert place and isinstance(found, Association) and found.pairs
            pairs = found.pairs
            kept = np.flatnonzero(pairs.p_values <= max(threshold, found.p_value))
            positions = pairs.positions[kept]
            for at, position in zip(kept.tolist(), positions.tolist(), strict=True):
                isoform = usage.transcripts[rows[pairs.isoforms[at]]] if trait == "ratio" else "NA"
                name, ref, alt = _spelled(found.contig, position, pairs.labels[at])
                cells = trait, gene, isoform, name, found.contig, ref, alt
                for column, cell in zip(texts.values(), cells, strict=True):
                    column.append(cell)
            for name, values in {
                "position": positions + 1.0,
                "alt_frequency": pairs.frequencies[kept],
                "distance": np.array([place.distance(at) for at in positions.tolist()], float),
                "splice_site_distance": place.to_splice_site(positions),
                "slope": pairs.slopes[kept],
                "slope_se": pairs.errors[kept],
                "nominal_p_value": pairs.nominal_p_values[kept],
                "p_value": pairs.p_values[kept],
            }.items():
                numbers[name].append(values)
    return {
        name: texts[name] if name in texts else np.concatenate(numbers[name])
        for name in _PAIR_COLUMNS
    }


def factor_table(traits: Sequence[Trait], samples: list[str]) -> dict[str, Column]:
    """As a table of covariates, with the samples in its rows."""
    return {"sample": samples} | {
        f"{trait.name}_factor_{number}": trait.covariates[:, number - 1 - trait.factors]
        for trait in traits
        for number in range(1, trait.factors + 1)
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


def _spelled(contig: str, position: int, label: bytes) -> tuple[str, str, str]:
    """A variant's id, REF and ALT."""
    name, ref, alt = label.decode(errors="replace").split("\t")
    return f"{contig}:{position + 1}:{ref}:{alt}" if name == "." else name, ref, alt


def _variant_id(found: Association) -> str:
    return _spelled(found.contig, found.position, found.label)[0]


def _effect_record(found: Association, index: int, name: str) -> dict[str, object]:
    return {
        name: found.effects[index],
        f"{name}_low": found.effects[index] - found.margins[index],
        f"{name}_high": found.effects[index] + found.margins[index],
        "nominal_p_value": found.nominal_p_values[index],
    }


def _isoform_record(tested: _Tested, index: int, usage: Usage) -> dict[str, object]:
    found, row = tested.found, tested.rows[index]
    return {
        "transcript_id": usage.transcripts[row],
        "gene_id": tested.gene,
        "variant_id": _variant_id(found),
        "mean_psi": np.nanmean(usage.psi[row], dtype=np.float64),
        **_effect_record(found, index, "delta_psi"),
    }


def _gene_record(tested: _Tested, usage: Usage) -> dict[str, object]:
    found = tested.found
    return _isoform_record(tested, found.best, usage) | _variant_record(tested.place, found)


def _variant_record(place: Place, found: Association) -> dict[str, object]:
    name, ref, alt = _spelled(found.contig, found.position, found.label)
    return {
        "variant_id": name,
        "contig": found.contig,
        "position": found.position + 1,
        "ref": ref,
        "alt": alt,
        "alt_frequency": found.frequency,
        "distance": place.distance(found.position),
        "splice_site_distance": place.to_splice_site(np.array([found.position]))[0],
        "samples": found.samples,
        "isoforms": len(found.isoforms),
        "variants": found.variants,
        "permutations": found.permutations,
    }
