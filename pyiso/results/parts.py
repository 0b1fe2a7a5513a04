"""The files of a result folder, each as a value in memory and as bytes."""

from __future__ import annotations

import gzip
import io
import json
import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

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
_BYTES_PER_READ = 1 << 22
_GZIP_FRAMING = 16 + zlib.MAX_WBITS
_DOUBLE = np.dtype("<f8")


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
class Draws:
    """Salmon's bootstraps.gz: one gzip member of little-endian doubles, draw after draw."""

    array: NDArray[np.float32]

    def value(self) -> NDArray[np.float32]:
        return self.array

    def layout(self) -> dict[str, Any]:
        return {"format": "draws", "shape": list(self.array.shape)}

    def chunks(self) -> Iterator[bytes]:
        # Only zeros repeat in such numbers, so a search for other matches would be time wasted.
        packer = zlib.compressobj(wbits=_GZIP_FRAMING, strategy=zlib.Z_RLE)
        for draw in self.array:
            yield packer.compress(draw.astype(_DOUBLE).tobytes())
        yield packer.flush()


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
        if layout["format"] == "draws":
            return _parse_draws(self.data, layout["shape"])
        return self.data

    def layout(self) -> dict[str, Any]:
        return dict(self.recorded or {"format": "bytes"})

    def chunks(self) -> Iterator[bytes]:
        yield self.data


@dataclass(frozen=True)
class Generated:
    """A file that is too large to hold. `pieces` makes its bytes each time that they are needed."""

    pieces: Callable[[], Iterator[bytes]]

    def value(self) -> bytes:
        return b"".join(self.pieces())

    def layout(self) -> dict[str, Any]:
        return {"format": "bytes"}

    def chunks(self) -> Iterator[bytes]:
        return self.pieces()

    def __reduce__(self) -> tuple[type[Stored], tuple[bytes]]:
        return Stored, (self.value(),)


@dataclass(frozen=True)
class Derived:
    """A file made from those written before it. `make` takes its path, and returns its bytes."""

    make: Callable[[Path], bytes]


def json_part(value: object) -> Stored:
    return Stored(json.dumps(_strict_json(value), indent=2).encode() + b"\n")


def is_layout(entry: Mapping[str, Any]) -> bool:
    """Whether `Stored` can follow this entry of run.json."""
    if entry.get("format") == "draws":
        return isinstance(entry.get("shape"), list)
    if entry.get("format") != "table":
        return entry.get("format") == "bytes"
    columns = entry.get("columns")
    return isinstance(columns, dict) and all(
        str(kind) in _DTYPE_OF_TYPE for kind in columns.values()
    )


def damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path.parent}: this result is damaged: {path.name} {fault}. "
        "Restore it, or run the command again with --force."
    )


def _strict_json(value: Any) -> Any:
    """`value` with null for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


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


def _parse_draws(data: bytes, shape: list[int]) -> NDArray[np.float32]:
    """In pieces, since the doubles would take twice the memory of the result."""
    singles = bytearray()
    with gzip.open(io.BytesIO(data)) as file:
        while piece := file.read(_BYTES_PER_READ):
            singles += np.frombuffer(piece, _DOUBLE).astype(np.float32).tobytes()
    return np.frombuffer(singles, np.float32).reshape(shape)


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
