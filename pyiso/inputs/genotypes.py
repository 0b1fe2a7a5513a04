"""VCF and BCF files as dosages. They are read once, in order, and need no index."""

from __future__ import annotations

import codecs
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyiso._core.genotypes import VcfReader
from pyiso.errors import InputError
from pyiso.inputs.contigs import match_contigs
from pyiso.inputs.paths import check_input
from pyiso.inputs.streams import read_chunks, unpacked, whole_lines

if TYPE_CHECKING:
    import pysam

Regions: TypeAlias = Mapping[str, Sequence[tuple[int, int]]]
"""By contig, intervals that are in order and do not overlap."""

_FIXED_COLUMNS = 9
_LONGEST_LINE = 1 << 28
_RECORDS_PER_BATCH = 512
# htslib, which reads the index, takes some ten times as long over a record as VcfReader does.
_MOST_BASES_BY_INDEX = 200_000_000


@dataclass(frozen=True)
class Variants:
    """ALT alleles of one contig."""

    contig: str
    positions: NDArray[np.int64]
    labels: list[bytes]
    """ID, REF and ALT, with tabs between them."""
    dosages: NDArray[np.float32]
    """A row for each allele, from 0 to 2 or NaN."""


class GenotypeFile:
    def __init__(self, path: Path) -> None:
        check_input(path)
        if not path.is_file():
            raise InputError(f"{path}: genotypes cannot come from a pipe. Give a file.")
        self.path = path
        with self._errors():
            with path.open("rb") as file:
                self._is_bcf = next(unpacked(read_chunks(file)), b"").startswith(b"BCF")
            self.samples = self._read_samples()
        self.contigs: dict[str, None] = {}
        """Those of the index, or else those whose records have been read, as an ordered set."""

    def variants(self, reader: VcfReader, regions: Regions) -> Iterator[Variants]:
        """The alleles that `reader` keeps, in order: those in `regions`, and maybe others."""
        with self._errors():
            contig, position = None, -1
            finished: set[str | None] = set()
            for lines in self._records(regions):
                for name, positions, labels, dosages in reader.read(lines):
                    run = Variants(name.decode(errors="replace"), positions, labels, dosages)
                    if run.contig != contig:
                        finished.add(contig)
                        contig, position = run.contig, -1
                        self.contigs[contig] = None
                    steps = np.diff(positions, prepend=position)
                    if contig in finished or (steps < 0).any():
                        raise InputError(
                            f"the records of {contig} are not together and in order. Sort the "
                            "file, for example with `bcftools sort`"
                        )
                    if len(positions):
                        position = positions[-1]
                        yield run

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}: {str(error).removesuffix('.')}.") from None
        except (OSError, ValueError, NotImplementedError) as error:
            raise InputError(
                f"{self.path}: cannot be read ({error}). Check that it, and any index, is whole."
            ) from None

    def _read_samples(self) -> list[str]:
        if self._is_bcf:
            with self._htslib() as file:
                names = list(file.header.samples)
        else:
            header, _ = self._text()
            names = header.decode(errors="replace").rstrip().split("\t")[_FIXED_COLUMNS:]
        if not names:
            raise InputError("there are no samples' columns. Give a VCF that has genotypes")
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"the sample {repeated[0]!r} is there twice. Rename one")
        return names

    def _records(self, regions: Regions) -> Iterator[bytes]:
        """Batches of whole lines of VCF."""
        bases = sum(end - start for spans in regions.values() for start, end in spans)
        index = self._index() if self._is_bcf or bases <= _MOST_BASES_BY_INDEX else None
        if not self._is_bcf and index is None:
            yield from self._text()[1]
            return
        with self._htslib(index) as file:
            records = iter(file) if index is None else self._fetch(file, regions)
            while batch := list(islice(records, _RECORDS_PER_BATCH)):
                yield "".join(map(str, batch)).encode()

    def _index(self) -> Path | None:
        """One that is older than the file may be that of other records."""
        for suffix in (".csi", ".tbi"):
            index = Path(f"{self.path}{suffix}")
            if index.is_file() and index.stat().st_mtime >= self.path.stat().st_mtime:
                return index
        return None

    def _fetch(self, file: pysam.VariantFile, regions: Regions) -> Iterator[pysam.VariantRecord]:
        contigs = list(map(str, file.index or ()))
        self.contigs = dict.fromkeys(contigs)
        for name, number in match_contigs(regions, contigs).items():
            for start, end in regions[name]:
                found = file.fetch(contigs[number], start, end)
                yield from (record for record in found if record.start >= start)

    @contextmanager
    def _htslib(self, index: Path | None = None) -> Iterator[pysam.VariantFile]:
        import pysam

        verbosity = pysam.set_verbosity(0)
        try:
            # An absolute path, so that htslib takes no name for a URL.
            index_name = None if index is None else os.path.abspath(index)
            with pysam.VariantFile(os.path.abspath(self.path), index_filename=index_name) as file:
                yield file
        finally:
            pysam.set_verbosity(verbosity)

    def _text(self) -> tuple[bytes, Iterator[bytes]]:
        """The line that names the columns, and the lines below it."""
        batches = _read_lines(self.path)
        for batch in batches:
            start = len(codecs.BOM_UTF8) if batch.startswith(codecs.BOM_UTF8) else 0
            while start < len(batch):
                end = batch.index(b"\n", start) + 1
                line, start = batch[start:end], end
                if line.startswith(b"#CHROM\t"):
                    return line, chain([batch[end:]], batches)
                if line.strip() and not line.startswith(b"##"):
                    raise _not_vcf(line)
        raise _not_vcf(b"")


def _not_vcf(line: bytes) -> InputError:
    return InputError(
        f"there is {line[:40].decode(errors='replace')!r} where a VCF has #CHROM and the other "
        "columns' names, with tabs between them. Give a VCF or BCF file"
    )


def _read_lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        for piece in whole_lines(unpacked(read_chunks(file)), _LONGEST_LINE):
            yield piece if piece.endswith(b"\n") else piece + b"\n"
