"""From the engine's estimates to the columns of isoforms.tsv, genes.tsv and ends.tsv."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyiso._core.annotation import Annotation
from pyiso.arrays import Floats

Columns = dict[str, Any]

_FLAG_BITS = ("indistinguishable", "unconverged", "annotated_ends")  # of csrc's IsoformFlag
_FLAGS = [
    ",".join(name for bit, name in enumerate(_FLAG_BITS) if flags >> bit & 1) or "none"
    for flags in range(1 << len(_FLAG_BITS))
]
_LAST_COLUMNS = ("tpm_low", "tpm_high")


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

    # Were a rate at its bound, the sum of all rates would be higher or lower by as much.
    def tpm_bounds(own: Floats, low: Floats, high: Floats) -> Columns:
        others = np.maximum(rates.sum() - own, 0)
        low, high = (1e6 * bound / np.maximum(others + bound, 1e-300) for bound in (low, high))
        return {
            "tpm_low": np.minimum(low, own * to_tpm),
            "tpm_high": np.maximum(high, own * to_tpm),
        }

    isoform_columns |= tpm_bounds(rates, found["isoform_rate_low"], found["isoform_rate_high"])
    gene_columns = {
        "gene_id": gene_ids,
        "gene_name": gene_names,
        "count": gene_counts,
        "tpm": gene_rates * to_tpm,
        "fpkm": gene_rates * to_fpkm,
        **tpm_bounds(gene_rates, found["rate_low"], found["rate_high"]),
        "unannotated_share": found["unannotated_share"],
        "unannotated_share_sd": found["unannotated_share_sd"],
        "overdispersion": np.where(gene_counts > 0, found["overdispersion"], np.nan),
    }
    return isoform_columns, gene_columns


def with_columns(isoforms: Columns, more: Columns) -> Columns:
    """Adds a command's own columns. They stand before TPM's bounds, where readers expect them."""
    first = {name: column for name, column in isoforms.items() if name not in _LAST_COLUMNS}
    return first | more | {name: isoforms[name] for name in _LAST_COLUMNS}


def list_ends(annotation: Annotation, ends: NDArray[Any], gene_counts: Floats) -> Columns:
    """The 3' ends of the genes that have fragments, in the genes' order."""
    ends = ends[gene_counts[ends["gene"]] > 0]
    ends = ends[np.argsort(ends["gene"], kind="stable")]
    ids, names, contigs = annotation.gene_ids, annotation.gene_names, annotation.contigs
    genes = ends["gene"].tolist()
    return {
        "gene_id": [ids[gene] for gene in genes],
        "contig": [
            contigs[at] for at in annotation.transcript_contigs[ends["transcript"]].tolist()
        ],
        "strand": ["-.+"[strand + 1] for strand in ends["strand"].tolist()],
        "position": ends["position"].astype(np.int64) + 1,
        "usage": ends["usage"],
        "usage_low": ends["low"],
        "usage_high": ends["high"],
        "gene_name": [names[gene] for gene in genes],
    }


def _share(parts: Floats, wholes: Floats) -> Floats:
    return parts / np.where(wholes > 0, wholes, np.nan)


def whole_numbers(amounts: Mapping[str, float]) -> dict[str, int]:
    """Round amounts whose sum is whole, keeping that sum."""
    rounded = {name: int(amount) for name, amount in amounts.items()}
    missing = round(sum(amounts.values())) - sum(rounded.values())
    for name in sorted(amounts, key=lambda name: rounded[name] - amounts[name])[:missing]:
        rounded[name] += 1
    return rounded
