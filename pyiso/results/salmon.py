"""The files that make a sample's folder one of Salmon's, for tximport, edgeR and their like."""

from __future__ import annotations

import csv
import gzip
import hashlib
import io
from collections.abc import Mapping

import numpy as np

from pyiso._version import __version__
from pyiso.results.parts import Column, Part, Stored, Table, json_part

_QUANT_FILE = "quant.sf"
_GENE_MAP_FILE = "tx2gene.tsv"
_COMMAND_FILE = "cmd_info.json"
_META_FILE = "aux_info/meta_info.json"
_NAMES_FILE = "aux_info/bootstrap/names.tsv.gz"
SALMON_FILES = (_QUANT_FILE, _GENE_MAP_FILE, _COMMAND_FILE, _META_FILE, _NAMES_FILE)

_QUANT_COLUMNS = {
    "Name": "transcript_id",
    "Length": "length",
    "EffectiveLength": "effective_length",
    "TPM": "tpm",
    "NumReads": "count",
}


def salmon_parts(isoforms: Mapping[str, Column], draws: int, threads: int) -> dict[str, Part]:
    """All but the draws themselves, which every result keeps in Salmon's form."""
    ids = isoforms["transcript_id"]
    # With a `salmon_version`, MultiQC would take the run for Salmon's.
    meta = {
        "samp_type": "gibbs" if draws else "none",
        "num_bootstraps": draws,
        "num_targets": len(ids),
        "num_valid_targets": len(ids),
        # tximeta needs one. It tells transcriptomes apart, and matches none that tximeta knows.
        "index_seq_hash": _digest(ids, isoforms["length"]),
    }
    parts: dict[str, Part] = {
        _QUANT_FILE: Table(
            {name: isoforms[ours] for name, ours in _QUANT_COLUMNS.items()}, threads
        ),
        _GENE_MAP_FILE: Table({"transcript_id": ids, "gene_id": isoforms["gene_id"]}, threads),
        _COMMAND_FILE: json_part({"pyiso_version": __version__, "auxDir": "aux_info"}),
        _META_FILE: json_part(meta),
    }
    if draws:
        line = io.StringIO()
        csv.writer(line, delimiter="\t", lineterminator="\n").writerow(ids)
        parts[_NAMES_FILE] = Stored(gzip.compress(line.getvalue().encode(), 1, mtime=0))
    return parts


def _digest(ids: Column, lengths: Column) -> str:
    digest = hashlib.sha256("\t".join(ids).encode(errors="surrogateescape"))
    digest.update(np.asarray(lengths, "<i8").tobytes())
    return digest.hexdigest()
