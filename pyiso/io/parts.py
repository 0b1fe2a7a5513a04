"""The files of a result folder, each as a value in memory and as bytes."""

from __future__ import annotations

import gzip
import io
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import deflate
import numpy as np
from numpy.typing import NDArray

from pyiso._core.output import format_rows
from pyiso._core.runtime import Executor
from pyiso.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Column: TypeAlias = NDArray[Any] | list[str]

_TYPE_OF_KIND = {"f": "real", "i": "integer", "u": "integer", "b": "flag"}
_DTYPE_OF_TYPE = {"text": "str", "real": "float64", "integer": "int64", "flag": "bool"}
_ROWS_PER_BATCH = 8192
_BYTES_PER_GZIP_MEMBER = 1 << 22


class Part(Protocol):
    def value(self) -> Any:
        """What a user of the API gets."""

    def layout(self) -> dict[str, Any]:
        """What run.json must record for `Stored` to read the bytes back."""

    def chunks(self) -> Iterator[bytes]:
        """The file's bytes."""


@dataclass(frozen=True)
class Table:
    """A .tsv file. NaN is written as NA, and flags as 0 or 1."""

    columns: Mapping[str, Column]
    threads: int = 1

    def value(self) -> pd.DataFrame:
        return _with_types(self.columns, self.layout()["columns"])

    def layout(self) -> dict[str, Any]:
        types = {name: _type_of(values) for name, values in self.columns.items()}
        return {"format": "table", "columns": types}

    def chunks(self) -> Iterator[bytes]:
        executor = Executor(self.threads)
        yield from format_rows([[name] for name in self.columns], executor)
        for start in range(0, max(map(len, self.columns.values())), _ROWS_PER_BATCH):
            rows = slice(start, start + _ROWS_PER_BATCH)
            batch = [_widened(values[rows]) for values in self.columns.values()]
            yield from format_rows(batch, executor)


@dataclass(frozen=True)
class Array:
    """A .npy.gz file: numpy's own format, which holds no code, in a series of gzip members."""

    array: NDArray[Any]

    def value(self) -> NDArray[Any]:
        return self.array

    def layout(self) -> dict[str, Any]:
        return {"format": "array"}

    def chunks(self) -> Iterator[bytes]:
        array = np.ascontiguousarray(self.array)
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, np.lib.format.header_data_from_array_1_0(array)
        )
        yield bytes(deflate.gzip_compress(header.getvalue(), 1))
        data = array.reshape(-1).view(np.uint8).data
        for start in range(0, len(data), _BYTES_PER_GZIP_MEMBER):
            yield bytes(deflate.gzip_compress(data[start : start + _BYTES_PER_GZIP_MEMBER], 1))


@dataclass(frozen=True)
class Stored:
    """A file that is already bytes: one read from a folder, or one in another tool's format."""

    data: bytes
    recorded: Mapping[str, Any] | None = None
    source: Path | None = None  # names the file if it cannot be parsed

    def value(self) -> Any:
        try:
            return self._parse()
        except (ValueError, TypeError, OverflowError, EOFError, OSError, zlib.error) as error:
            if self.source is None:
                raise
            raise damaged(self.source, f"is not what run.json says it is ({error})") from None

    def _parse(self) -> Any:
        layout = self.layout()
        if layout["format"] == "table":
            return _parse_table(self.data, layout["columns"])
        if layout["format"] == "array":
            with gzip.open(io.BytesIO(self.data)) as file:
                return np.lib.format.read_array(file, allow_pickle=False)
        return self.data

    def layout(self) -> dict[str, Any]:
        return dict(self.recorded or {"format": "bytes"})

    def chunks(self) -> Iterator[bytes]:
        yield self.data


def is_layout(entry: Mapping[str, Any]) -> bool:
    """Whether `Stored` can follow this entry of run.json."""
    if entry.get("format") != "table":
        return entry.get("format") in ("array", "bytes")
    columns = entry.get("columns")
    return isinstance(columns, dict) and all(
        str(kind) in _DTYPE_OF_TYPE for kind in columns.values()
    )


def damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path.parent}: this result is damaged: {path.name} {fault}. "
        "Restore it, or run the command again with --force."
    )


def _type_of(values: Column) -> str:
    return "text" if isinstance(values, list) else _TYPE_OF_KIND[values.dtype.kind]


def _widened(values: Column) -> Column:
    if isinstance(values, list):
        return values
    return np.ascontiguousarray(values, np.float64 if values.dtype.kind == "f" else np.int64)


def _with_types(columns: Any, types: Mapping[str, str]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(columns)
    return frame.astype({name: _DTYPE_OF_TYPE[kind] for name, kind in types.items()})


def _parse_table(data: bytes, types: Mapping[str, str]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.read_csv(
        io.BytesIO(data),
        sep="\t",
        usecols=list(types),
        dtype={name: str for name, kind in types.items() if kind == "text"},
        keep_default_na=False,
        na_values={name: ["NA"] for name, kind in types.items() if kind == "real"},
    )
    return _with_types(frame, types)
