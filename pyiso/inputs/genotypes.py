"""VCF and BCF files as dosages. They are read once, in order, and need no index."""

from __future__ import annotations

import codecs
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyiso._core.genotypes import VcfReader
from pyiso.errors import InputError
from pyiso.inputs.contigs import match_contigs
from pyiso.inputs.names import list_names
from pyiso.inputs.paths import check_input
from pyiso.inputs.streams import read_chunks, unpacked, whole_lines

if TYPE_CHECKING:
    import pysam

    Indexed: TypeAlias = pysam.VariantFile | pysam.TabixFile

Regions: TypeAlias = Mapping[str, Sequence[tuple[int, int]]]
"""By contig, intervals that are in order and do not overlap."""

_CONTIG = re.compile(r"##contig=<ID=([^,>]+)")
_FIXED_COLUMNS = 9
_LONGEST_LINE = 1 << 28
_RECORDS_PER_BATCH = 512
# htslib, which reads the index, hands over one record at a time, which is slower than reading on.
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


class Genotypes:
    """One file, or several that hold different variants, such as one for each chromosome."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._files = [_File(path) for path in paths]
        self.samples = {file.path: file.samples for file in self._files}
        self.declared = {contig for file in self._files for contig in file.declared}
        """The contigs that the headers name."""
        self.fates: Counter[str] = Counter()
        """What became of the ALT alleles of the files that have been read."""

    def __str__(self) -> str:
        return list_names(list(map(str, self.samples)), 1)

    @property
    def contigs(self) -> list[str]:
        return list(dict.fromkeys(contig for file in self._files for contig in file.contigs))

    def variants(
        self, samples: Sequence[str], regions: Regions, **options: Any
    ) -> Iterator[Variants]:
        """The alleles that VcfReader keeps with `options`: those in `regions`, and maybe more."""
        order = _Order()
        for file in self._files:
            columns = {name: column for column, name in enumerate(file.samples)}
            reader = VcfReader(len(columns), [columns[name] for name in samples], **options)
            yield from file.variants(reader, regions, order)
            self.fates.update(reader.fates)


class _Order:
    """Checks that each contig's variants come together, and by position."""

    def __init__(self) -> None:
        self._contig, self._position = "", -1
        self._finished: set[str] = set()

    def follow(self, run: Variants) -> None:
        if run.contig != self._contig:
            self._finished.add(self._contig)
            self._contig, self._position = run.contig, -1
        if (
            run.contig in self._finished
            or (np.diff(run.positions, prepend=self._position) < 0).any()
        ):
            raise InputError(
                f"the records of {run.contig} are not together and in order. Sort the file, for "
                "example with `bcftools sort`, and give a contig's files in its order"
            )
        self._position = run.positions.max(initial=self._position)


class _File:
    def __init__(self, path: Path) -> None:
        check_input(path)
        if not path.is_file():
            raise InputError(f"{path}: genotypes cannot come from a pipe. Give a file.")
        self.path = path
        with self._errors():
            with path.open("rb") as file:
                self._is_bcf = next(unpacked(read_chunks(file)), b"").startswith(b"BCF")
            self.samples, self.declared = self._read_header()
        self.contigs: dict[str, None] = {}
        """Those of the index, or else those whose records have been read, as an ordered set."""

    def variants(self, reader: VcfReader, regions: Regions, order: _Order) -> Iterator[Variants]:
        with self._errors():
            for lines in self._records(regions):
                for name, positions, labels, dosages in reader.read(lines):
                    run = Variants(name.decode(errors="replace"), positions, labels, dosages)
                    self.contigs[run.contig] = None
                    order.follow(run)
                    if len(positions):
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

    def _read_header(self) -> tuple[list[str], list[str]]:
        """Its samples and its contigs."""
        if self._is_bcf:
            with _quiet_htslib(), self._bcf() as file:
                names, contigs = list(file.header.samples), list(map(str, file.header.contigs))
        else:
            header = [line.decode(errors="replace") for line in self._text()[0]]
            names = header[-1].rstrip().split("\t")[_FIXED_COLUMNS:]
            contigs = [found[1] for found in map(_CONTIG.match, header) if found]
        if not names:
            raise InputError("there are no samples' columns. Give a VCF that has genotypes")
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"the sample {repeated[0]!r} is there twice. Rename one")
        return names, contigs

    def _records(self, regions: Regions) -> Iterator[bytes]:
        """Batches of whole lines of VCF."""
        bases = sum(end - start for spans in regions.values() for start, end in spans)
        index = self._index() if self._is_bcf or bases <= _MOST_BASES_BY_INDEX else None
        with ExitStack() as stack:
            if self._is_bcf or index is not None:
                stack.enter_context(_quiet_htslib())
            if index is not None and (indexed := self._open_indexed(index, stack)):
                lines = self._fetch(indexed, regions)
            elif self._is_bcf:
                lines = (str(record).encode() for record in stack.enter_context(self._bcf()))
            else:
                yield from self._text()[1]
                return
            while batch := list(islice(lines, _RECORDS_PER_BATCH)):
                yield b"\n".join(batch)

    def _index(self) -> Path | None:
        """One that is older than the file may be that of other records."""
        for suffix in (".csi", ".tbi"):
            index = Path(f"{self.path}{suffix}")
            if index.is_file() and index.stat().st_mtime >= self.path.stat().st_mtime:
                return index
        return None

    def _open_indexed(self, index: Path, stack: ExitStack) -> Indexed | None:
        """None if the index is of no use. A VCF's lines stay text, for VcfReader alone to judge."""
        import pysam

        try:
            if self._is_bcf:
                return stack.enter_context(self._bcf(index))
            # Absolute paths, so that htslib takes no name for a URL.
            path, index_path = os.path.abspath(self.path), os.path.abspath(index)
            return stack.enter_context(pysam.TabixFile(path, index=index_path, encoding="latin-1"))
        except (OSError, ValueError):
            return None

    def _fetch(self, file: Indexed, regions: Regions) -> Iterator[bytes]:
        import pysam

        is_text = isinstance(file, pysam.TabixFile)
        contigs = list(
            map(str, file.contigs if isinstance(file, pysam.TabixFile) else file.index or ())
        )
        self.contigs = dict.fromkeys(contigs)
        for name, number in match_contigs(regions, contigs).items():
            for start, end in regions[name]:
                for record in file.fetch(contigs[number], start, end):
                    line = str(record).encode("latin-1" if is_text else "utf-8")
                    if int(line.split(b"\t", 2)[1]) > start:  # else it began in an earlier region
                        yield line

    def _bcf(self, index: Path | None = None) -> pysam.VariantFile:
        import pysam

        index_path = None if index is None else os.path.abspath(index)
        return pysam.VariantFile(os.path.abspath(self.path), index_filename=index_path)

    def _text(self) -> tuple[list[bytes], Iterator[bytes]]:
        """The header's lines of contigs and its last, which names the columns; and those below."""
        batches, header = _read_lines(self.path), []
        for batch in batches:
            start = len(codecs.BOM_UTF8) if batch.startswith(codecs.BOM_UTF8) else 0
            while start < len(batch):
                end = batch.index(b"\n", start) + 1
                line, start = batch[start:end], end
                if line.startswith((b"##contig=", b"#CHROM\t")):
                    header.append(line)
                if line.startswith(b"#CHROM\t"):
                    return header, chain([batch[end:]], batches)
                if line.strip() and not line.startswith(b"##"):
                    raise _not_vcf(line)
        raise _not_vcf(b"")


@contextmanager
def _quiet_htslib() -> Iterator[None]:
    import pysam

    verbosity = pysam.set_verbosity(0)
    try:
        yield
    finally:
        pysam.set_verbosity(verbosity)


def _not_vcf(line: bytes) -> InputError:
    return InputError(
        f"there is {line[:40].decode(errors='replace')!r} where a VCF has #CHROM and the other "
        "columns' names, with tabs between them. Give a VCF or BCF file"
    )


def _read_lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        for piece in whole_lines(unpacked(read_chunks(file)), _LONGEST_LINE):
            yield piece if piece.endswith(b"\n") else piece + b"\n"
