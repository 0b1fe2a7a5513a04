"""`pyiso.load_anndata`: many samples' results as one AnnData object."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyiso.errors import InputError
from pyiso.inputs.paths import PathLike, as_path
from pyiso.inputs.sheet import Sample, read_sheet
from pyiso.jobs.samples import SampleResult, open_alike, read_tables, sample_names
from pyiso.results.result import EVENTS_FILE, ISOFORMS_FILE

if TYPE_CHECKING:
    from anndata import AnnData

# For each table, the columns that all samples share, id first, and the column that becomes X.
_LAYOUTS = {
    ISOFORMS_FILE: (["transcript_id", "gene_id", "gene_name", "length"], "count"),
    EVENTS_FILE: (["event_id", "type", "gene_id", "gene_name"], "psi"),
}


def load_anndata(folder: PathLike, samples: PathLike | None = None) -> AnnData:
    """Read the samples of `quant --samples`, `cohort` or `psi --samples` as one AnnData object.

    It has a row for each sample, and a column for each isoform or event. X is the isoforms'
    `count` or the events' `psi`, and the tables' other columns of numbers are layers.

    Args:
        folder: The folder that holds a result for each sample.
        samples: A sample sheet. It chooses the samples and their order, and its columns go into
            `obs`. The default is every sample in `folder`, by name.

    Raises:
        ImportError: The package anndata is not installed.
        InputError: A sample is missing, unfinished or damaged, or was made unlike the others.
    """
    try:
        from anndata import AnnData
    except ModuleNotFoundError as error:
        if error.name != "anndata":
            raise
        raise ImportError(
            "pyiso.load_anndata needs the package anndata. Install it with `pip install anndata`."
        ) from None
    path = as_path(folder, "folder")
    if samples is None:
        listed = [Sample(name, [], {}) for name in sample_names(path)]
    else:
        listed = read_sheet(as_path(samples, "samples"), find_files=False, grouped=False)
    results = open_alike(path, [sample.name for sample in listed])
    if results[0].run["command"] == "discover":
        raise InputError(
            f"{path}: each result of discover has its own isoforms. Use `pyiso cohort`, which "
            "finds one set of isoforms for all the samples."
        )
    file = EVENTS_FILE if results[0].has(EVENTS_FILE) else ISOFORMS_FILE
    labels, main = _LAYOUTS[file]
    features, layers = _read_layers(results, file, labels)
    rows = [
        {**_facts(one.run), **sample.values} for one, sample in zip(results, listed, strict=True)
    ]
    facts = pd.DataFrame(rows).assign(sample=[sample.name for sample in listed])
    return AnnData(
        layers.pop(main), _indexed(facts, "sample"), _indexed(features, labels[0]), layers=layers
    )


def _read_layers(
    results: list[SampleResult], file: str, labels: list[str]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The features, and a matrix for each column of numbers. One table is in memory at a time."""
    features = results[0].table(file, labels)
    kinds = results[0].run["files"][file]["columns"]
    numbers = [name for name, kind in kinds.items() if kind != "text" and name not in labels]
    layers = {name: np.empty((len(results), len(features))) for name in numbers}
    for row, table in enumerate(read_tables(results, file, [labels[0], *numbers], own=False)):
        for name, layer in layers.items():
            layer[row] = table[name]
    return features, layers


def _indexed(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """With text as Python's strings, since anndata by default refuses to write pandas' own."""
    texts = frame.select_dtypes(exclude="number").columns
    index = pd.Index(frame[key], dtype=object)
    return frame.astype(dict.fromkeys(texts, object)).drop(columns=key).set_axis(index)


def _facts(run: dict[str, Any]) -> dict[str, Any]:
    return {
        "fragments": run["fragments"]["total"],
        "strandedness": run["library"]["strandedness"],
        "fragment_length": run["library"]["fragment_length"]["mean"],
    }
