"""Each isoform's share of its gene in each sample, from result folders or an expression table."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pyiso.arrays import Singles
from pyiso.commands.diff.results import read_psi
from pyiso.commands.qtl.places import GenePlaces
from pyiso.errors import InputError
from pyiso.inputs.cells import Row
from pyiso.inputs.names import list_names, respell
from pyiso.inputs.numbers import MISSING, NumberStyle, number_style, read_number
from pyiso.inputs.tables import column_key, read_table
from pyiso.jobs.samples import mixed_models, open_results, read_tables
from pyiso.results.folder import RUN_FILE
from pyiso.results.result import GENES_FILE, ISOFORMS_FILE
from pyiso.sample.journal import Journal

_FEWEST_READS = 10
# By preference, in lower case and with only their letters.
_TRANSCRIPT_COLUMNS = (
    *("transcriptid", "isoformid", "txid", "trid", "targetid", "featureid"),
    *("transcript", "isoform", "txname", "tx", "name", "id"),
)
_GENE_COLUMNS = ("geneid", "gene")
_LARGEST = 1e30  # so that a gene's sum fits single precision
_UNUSUAL = {mark: re.compile(rf"[^0-9eE+\t{mark}-]") for mark in ".,"}


@dataclass(frozen=True)
class Usage:
    transcripts: list[str]
    psi: Singles
    """A row for each transcript. NaN in the samples that do not express its gene."""
    rows: dict[str, list[int]]
    """By gene."""
    checksums: dict[str, int] = field(default_factory=dict)
    """Of the samples' results, by their folders' names."""
    levels: Singles | None = None
    """If they were asked for, a row for each gene."""


def _rows_by_gene(genes: Sequence[str | None]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, gene in enumerate(genes):
        if gene:
            rows.setdefault(gene, []).append(row)
    return rows


class ResultFolders:
    """A folder that holds a result for each sample."""

    def __init__(self, path: Path, genotyped: Collection[str]) -> None:
        self._path = path
        entries = sorted(path.iterdir())
        names = respell([entry.name for entry in entries], genotyped)
        # A genotyped sample whose result is unfinished is refused, and not passed over.
        self._folders = {
            name: folder.name
            for name, folder in zip(names, entries, strict=True)
            if (folder / RUN_FILE).is_file() or (name in genotyped and folder.is_dir())
        }
        self.samples = list(self._folders)
        if not self.samples:
            raise InputError(
                f"{path}: there are no samples' results in this folder. Give the output folder of "
                "pyiso cohort or pyiso quant --samples, or an expression table."
            )

    def read(
        self,
        samples: list[str],
        least: float | None,
        places: GenePlaces,
        journal: Journal,
        levels: bool = False,
    ) -> Usage:
        results = open_results(self._path, [self._folders[name] for name in samples])
        if not results[0].has(ISOFORMS_FILE):
            raise InputError(
                f"{self._path}: these are results of pyiso {results[0].run['command']}, which have "
                "no isoforms. Give those of pyiso cohort or pyiso quant."
            )
        for warning in mixed_models({result.name: result.run for result in results}):
            journal.warn(warning)
        labels, psi = read_psi(results, _FEWEST_READS if least is None else least)
        rows = _rows_by_gene(list(labels["gene_id"]))
        checksums = {result.name: result.checksum for result in results}
        tpm = None
        if levels:
            tables = read_tables(results, GENES_FILE, ["gene_id", "tpm"])
            columns = [table.set_index("gene_id")["tpm"].loc[list(rows)] for table in tables]
            tpm = np.array(columns, np.float32).T
        return Usage(list(labels["transcript_id"]), psi, rows, checksums, tpm)


class ExpressionTable:
    """A row for each transcript, and a column for each sample."""

    def __init__(self, path: Path, genotyped: Collection[str]) -> None:
        self._table = read_table(path)
        keys = [re.sub(r"[\W_]", "", column_key(name)) for name in self._table.columns]
        self._gene = next((keys.index(key) for key in _GENE_COLUMNS if key in keys), None)
        self._transcript = next(
            (keys.index(key) for key in _TRANSCRIPT_COLUMNS if key in keys), int(self._gene == 0)
        )
        names = respell(self._table.columns, genotyped)
        if self._transcript >= len(names) or names[self._transcript] in genotyped:
            raise InputError(
                f"{path}: there is no column of transcripts before the samples. Give a table with "
                "a row for each transcript, and the column transcript_id."
            )
        self._columns = {
            name: index
            for index, name in enumerate(names)
            if name and index not in (self._gene, self._transcript)
        }
        self.samples = list(self._columns)

    def read(
        self,
        samples: list[str],
        least: float | None,
        places: GenePlaces,
        journal: Journal,
        levels: bool = False,
    ) -> Usage:
        path = self._table.path
        transcripts, genes, values = self._read_rows(samples)
        if self._gene is None:
            genes = places.genes_of(transcripts, path)
        if strays := [name for name, gene in zip(transcripts, genes, strict=True) if not gene]:
            journal.warn(
                f"{path}: left out {len(strays):,} transcripts of no known gene: "
                f"{list_names(strays)}."
            )
        if unknown := np.count_nonzero(np.isnan(values)):
            journal.warn(
                f"{path}: {unknown:,} values are empty or NA. Each leaves its sample out of its "
                "gene's test. Write 0 for an isoform that is not expressed."
            )
        rows = _rows_by_gene(genes)
        if not rows:
            raise InputError(f"{path}: no transcript has a gene. Fill in the column gene_id.")
        totals = np.array([values[at].sum(0) for at in rows.values()]) if levels else None
        for members in rows.values():
            total = values[members].sum(0, dtype=np.float64)
            values[members] /= np.where((total > 0) & (total >= (least or 0)), total, np.nan)
        return Usage(transcripts, values, rows, levels=totals)

    def _read_rows(self, samples: list[str]) -> tuple[list[str], list[str | None], Singles]:
        path, columns = self._table.path, [self._columns[name] for name in samples]
        try:
            style = number_style(self._cells(columns))
        except InputError as error:
            raise InputError(f"{path}: {str(error).removeprefix(f'{path}, ')}") from None
        lines: dict[str, int] = {}
        genes: list[str | None] = []
        data = bytearray()
        for row in self._table.rows():
            try:
                transcript = row.cells[self._transcript]
                if not transcript:
                    raise InputError("the transcript has no id. Fill it in, or delete the row.")
                if (first := lines.setdefault(transcript, row.line)) != row.line:
                    raise InputError(f"{transcript!r} is already on line {first}. List it once.")
                data += self._values(row, columns, style).data
            except InputError as error:
                raise InputError(f"{path}, line {row.line}: {error}") from None
            genes.append(None if self._gene is None else row.cells[self._gene])
        if not lines:
            raise InputError(f"{path}: there are no transcripts below the header. Add their rows.")
        return list(lines), genes, np.frombuffer(data, np.float32).reshape(-1, len(samples))

    def _cells(self, columns: list[int]) -> Iterator[str]:
        return (row.cells[column] for row in self._table.rows(warn=False) for column in columns)

    def _values(self, row: Row, columns: list[int], style: NumberStyle) -> Singles:
        cells = [row.cells[column] for column in columns]
        if (values := _plain_numbers(cells, style.decimal)) is None:
            values = [self._value(row, column, style) for column in columns]
        return np.array(values, np.float32)

    def _value(self, row: Row, column: int, style: NumberStyle) -> float:
        cell = row.cells[column]
        try:
            value = np.nan if cell.casefold() in MISSING else read_number(cell, style)
            if value < 0 or value > _LARGEST:
                raise InputError(
                    f"{cell!r} is no amount of RNA. Give TPM, FPKM or counts, with no logarithm "
                    "or centring."
                )
        except InputError as error:
            raise InputError(f"for sample {self._table.columns[column]}, {error}") from None
        return value


def _plain_numbers(cells: list[str], mark: str) -> list[float] | None:
    """A quick way through the rows that need no message."""
    text = "\t".join(cells)
    if not _UNUSUAL[mark].search(text):
        with suppress(ValueError):
            values = list(map(float, cells if mark == "." else text.replace(",", ".").split("\t")))
            if len(values) == len(cells) and min(values) >= 0 and max(values) <= _LARGEST:
                return values
    return None
