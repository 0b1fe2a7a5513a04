"""From the engine's estimates to the columns of isoforms.tsv and genes.tsv."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats

Columns = dict[str, Any]

# By the bits of IsoformFlag in csrc/quant/estimates.hpp.
_FLAGS = ("none", "indistinguishable", "unconverged", "indistinguishable,unconverged")


def make_tables(annotation: Annotation, found: Mapping[str, Any]) -> tuple[Columns, Columns]:
    """Every point estimate is derived from the counts, so that they all agree."""
    genes = annotation.transcript_genes
    gene_ids, gene_names = annotation.gene_ids, annotation.gene_names

    def by_gene(values: Floats) -> Floats:
        return np.bincount(genes, values, len(gene_ids)).astype(np.float64)

    counts = found["count"]
    rates = counts / found["effective_length"]
    to_tpm = 1e6 / rates.sum() if rates.any() else 0.0
    to_fpkm = 1e9 / counts.sum() if counts.any() else 0.0
    gene_counts, gene_rates = by_gene(counts), by_gene(rates)
    psi = _share(rates, gene_rates[genes])

    def of_psi(name: str) -> Floats:
        return np.where(np.isnan(psi), np.nan, found[name])

    gene_list = genes.tolist()
    isoform_columns = {
        "transcript_id": annotation.transcript_ids,
        "gene_id": [gene_ids[gene] for gene in gene_list],
        "gene_name": annotation.transcript_gene_names,
        "length": annotation.transcript_lengths,
        "effective_length": found["effective_length"],
        "count": counts,
        "tpm": rates * to_tpm,
        "fpkm": rates * to_fpkm,
        "psi": psi,
        "psi_low": of_psi("psi_low"),
        "psi_high": of_psi("psi_high"),
        "read_share": _share(counts, gene_counts[genes]),
        "psi_sd": of_psi("psi_sd"),
        "effective_draws": found["effective_draws"],
        "flags": [_FLAGS[flags] for flags in found["flags"].tolist()],
    }

    # Were a gene's rate at its bound, the sum of all rates would be higher or lower by as much.
    def tpm_at(bound: Floats) -> Floats:
        others = np.maximum(gene_rates.sum() - gene_rates, 0)
        return np.asarray(1e6 * bound / np.maximum(others + bound, 1e-300))

    gene_tpm = gene_rates * to_tpm
    gene_columns = {
        "gene_id": gene_ids,
        "gene_name": gene_names,
        "count": gene_counts,
        "tpm": gene_tpm,
        "fpkm": gene_rates * to_fpkm,
        "tpm_low": np.minimum(tpm_at(found["rate_low"]), gene_tpm),
        "tpm_high": np.maximum(tpm_at(found["rate_high"]), gene_tpm),
    }
    return isoform_columns, gene_columns


def _share(parts: Floats, wholes: Floats) -> Floats:
    return parts / np.where(wholes > 0, wholes, np.nan)


def whole_numbers(amounts: Mapping[str, float]) -> dict[str, int]:
    """Round amounts whose sum is whole, keeping that sum."""
    rounded = {name: int(amount) for name, amount in amounts.items()}
    missing = round(sum(amounts.values())) - sum(rounded.values())
    for name in sorted(amounts, key=lambda name: rounded[name] - amounts[name])[:missing]:
        rounded[name] += 1
    return rounded
