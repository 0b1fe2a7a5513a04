"""Tables with a column for each sample, gathered from the samples' result folders."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyiso.errors import InputError
from pyiso.results.folder import read_part, read_run
from pyiso.results.parts import Column, Stored, Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Matrix:
    """A Part. It is read when it is needed, so that only one matrix is in memory at a time."""

    folders: Mapping[str, Path]  # by sample
    file: str
    labels: Sequence[str]  # text columns, which must be the same in every sample
    column: str
    threads: int = 1

    def value(self) -> pd.DataFrame:
        frame: pd.DataFrame = Stored(b"".join(self.chunks()), self.layout()).value()
        return frame

    def layout(self) -> dict[str, Any]:
        types = {**dict.fromkeys(self.labels, "text"), **dict.fromkeys(self.folders, "real")}
        return {"format": "table", "columns": types}

    def chunks(self) -> Iterator[bytes]:
        columns: dict[str, Column] = {}
        for sample, folder in self.folders.items():
            table = self._read(folder)
            for name in self.labels:
                if columns.setdefault(name, table[name].tolist()) != table[name].tolist():
                    raise InputError(
                        f"{folder}: its {self.file} has other rows than the first sample's. Run "
                        "the samples again with one annotation."
                    )
            columns[sample] = table[self.column].to_numpy(np.float64)
        return Table(columns, self.threads).chunks()

    def _read(self, folder: Path) -> pd.DataFrame:
        entry = read_run(folder)["files"][self.file]
        wanted = {name: entry["columns"][name] for name in (*self.labels, self.column)}
        data = read_part(folder, self.file, entry).data
        table: pd.DataFrame = Stored(data, {**entry, "columns": wanted}).value()
        return table
