"""Fragments' reads as BAM and FASTQ records, many at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pyiso.arrays import Flags, Integers
from pyiso.commands.simulate.fragments import Fragments
from pyiso.commands.simulate.library import Library
from pyiso.commands.simulate.molecules import Bytes, Molecules, running_total

Field = tuple[Bytes, Integers | None]
"""A row of bytes for each record, or one for all; and how many of them count, if not all."""

_HEAD = np.dtype(
    [
        *[("size", "<i4"), ("contig", "<i4"), ("start", "<i4"), ("name_size", "u1")],
        *[("mapq", "u1"), ("bin", "<u2"), ("operations", "<u2"), ("flag", "<u2"), ("bases", "<i4")],
        *[("mate_contig", "<i4"), ("mate_start", "<i4"), ("span", "<i4")],
    ]
)
_PROPER_PAIR, _REVERSED, _MATE_REVERSED, _FIRST, _SECOND = 0x3, 0x10, 0x20, 0x40, 0x80
_SKIP = 3  # the CIGAR operation N, where M is 0
_UNIQUE_MAPQ, _QUALITY = 255, 40
_COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")
_NIBBLES = bytes.maketrans(b"ACGTN", bytes([1, 2, 4, 8, 15]))

READS_PER_BATCH = 1 << 13


class Reads:
    """A read is given by its fragment's number, and by whether it is that fragment's right one.

    Without `bases`, BAM records have no sequence. Without `transcript_ids`, they have no tx tag.
    """

    def __init__(
        self,
        molecules: Molecules,
        fragments: Fragments,
        library: Library,
        contig_numbers: Integers,
        bases: Bytes | None = None,
        transcript_ids: Sequence[str] = (),
    ) -> None:
        self.molecules, self.fragments, self.library = molecules, fragments, library
        self.contigs = contig_numbers[molecules.contigs]
        self._bases = bases
        tags = [b"txZ" + name.encode("unicode_escape") + b"\0" for name in transcript_ids]
        tags += [b""] * (len(molecules) - len(tags))
        self._tags = _as_rows(np.array(tags)), np.array(list(map(len, tags)))
        # Names follow strides through the fragments, so any stretch of them is a fair sample.
        total = len(fragments)
        self._stride = round(total * (math.sqrt(5) - 1) / 2)
        while math.gcd(self._stride, total) > 1:
            self._stride += 1

    def of(self, numbers: Integers) -> tuple[Integers, Flags]:
        """These fragments' reads, with mates side by side."""
        if self.library.paired:
            return np.repeat(numbers, 2), np.tile([False, True], len(numbers))
        return numbers, self.fragments.signed_lengths[numbers] < 0

    def sort_keys(self, numbers: Integers, is_right: Flags) -> Integers:
        """The contig in the upper 32 bits, and the start in the lower."""
        owners, offsets, _ = self._place(numbers, is_right)
        return self.contigs[owners] << 32 | self.molecules.locate(offsets)[1]

    def bam(self, numbers: Integers, is_right: Flags) -> bytes:
        """BAM records, end to end."""
        owners, offsets, lengths = self._place(numbers, is_right)
        first_exons, starts = self.molecules.locate(offsets)
        last_exons, lasts = self.molecules.locate(offsets + lengths - 1)
        exons, ends = last_exons - first_exons + 1, lasts + 1
        head = np.zeros(len(numbers), _HEAD)
        head["contig"], head["start"], head["mapq"] = self.contigs[owners], starts, _UNIQUE_MAPQ
        head["bin"], head["operations"] = _bins(starts, ends), 2 * exons - 1
        self._describe_mates(head, numbers, is_right, starts, ends)
        names = self._names(numbers * pow(self._stride, -1, len(self.fragments)))
        head["name_size"] = names.shape[1] + 1
        fields: list[Field] = [(names, None), _constant(b"\0")]
        fields.append((self._cigars(first_exons, exons, starts, ends), 8 * exons - 4))
        if self._bases is not None:
            head["bases"] = lengths
            fields.append((_packed(self._spell(offsets), lengths), (lengths + 1) // 2))
            fields.append((np.full((1, self.library.read_length), _QUALITY, np.uint8), lengths))
        fields += [_constant(b"NHC\1"), *self._origin_tags(owners, exons > 1)]
        head["size"] = _HEAD.itemsize + _sizes(fields, len(numbers)) - 4
        return _join([(_as_rows(head), None), *fields], len(numbers))

    def fastq(self, names: Integers, mate: int) -> bytes:
        """Read 1 or 2 of the fragments that have these numbers in their names."""
        numbers = names * self._stride % len(self.fragments)
        is_right = (self.fragments.signed_lengths[numbers] < 0) == (mate == 1)
        _, offsets, lengths = self._place(numbers, is_right)
        width = self.library.read_length
        letters = self._spell(offsets + is_right * (lengths - width))
        letters[is_right] = _translated(letters[is_right, ::-1], _COMPLEMENTS)
        qualities = np.full((1, width), _QUALITY + 33, np.uint8)
        fields = [_constant(b"@"), (self._names(names), None), _constant(b"\n"), (letters, lengths)]
        return _join(
            [*fields, _constant(b"\n+\n"), (qualities, lengths), _constant(b"\n")], len(names)
        )

    def _place(self, numbers: Integers, is_right: Flags) -> tuple[Integers, Integers, Integers]:
        """The reads' molecules, offsets and lengths. A read stops at its fragment's end."""
        owners = self.fragments.molecules_of(numbers)
        sizes = np.abs(self.fragments.signed_lengths[numbers]).astype(np.int64)
        lengths = np.minimum(sizes, self.library.read_length)
        offsets = self.molecules.offsets[owners] + self.fragments.starts[numbers]
        return owners, offsets + is_right * (sizes - lengths), lengths

    def _describe_mates(
        self,
        head: NDArray[Any],
        numbers: Integers,
        is_right: Flags,
        starts: Integers,
        ends: Integers,
    ) -> None:
        if not self.library.paired:
            head["flag"], head["mate_contig"], head["mate_start"] = is_right * _REVERSED, -1, -1
            return
        is_first = (self.fragments.signed_lengths[numbers] < 0) == is_right
        strands = np.where(is_right, _REVERSED, _MATE_REVERSED)
        head["flag"] = _PROPER_PAIR | strands | np.where(is_first, _FIRST, _SECOND)
        _, offsets, lengths = self._place(numbers, ~is_right)
        mate_starts = self.molecules.locate(offsets)[1]
        mate_ends = self.molecules.locate(offsets + lengths - 1)[1] + 1
        head["mate_contig"], head["mate_start"] = head["contig"], mate_starts
        head["span"] = np.where(is_right, mate_starts - ends, mate_ends - starts)

    def _names(self, numbers: Integers) -> Bytes:
        """An r, and a number of fixed width."""
        left = (numbers % len(self.fragments)).astype(np.uint32)
        names = np.full((len(left), 1 + len(str(len(self.fragments)))), ord("r"), np.uint8)
        for column in range(names.shape[1] - 1, 0, -1):
            left, digits = np.divmod(left, 10)
            names[:, column] = digits + ord("0")
        return names

    def _cigars(self, firsts: Integers, exons: Integers, starts: Integers, ends: Integers) -> Bytes:
        exon_starts, exon_ends = self.molecules.exon_starts, self.molecules.exon_ends
        operations = np.zeros((len(firsts), 2 * exons.max() - 1), "<u4")
        for step in range(exons.max()):
            rows = np.flatnonzero(exons > step)
            exon = firsts[rows] + step
            start = np.maximum(exon_starts[exon], starts[rows])
            operations[rows, 2 * step] = np.minimum(exon_ends[exon], ends[rows]) - start << 4
            if step:
                operations[rows, 2 * step - 1] = start - exon_ends[exon - 1] << 4 | _SKIP
        return operations.view(np.uint8)

    def _spell(self, offsets: Integers) -> Bytes:
        """A read length of bases from each offset. Past either end, they are any at all."""
        assert self._bases is not None
        width, last = self.library.read_length, len(self._bases) - self.library.read_length
        if offsets.min() >= 0 and offsets.max() <= last:
            return sliding_window_view(self._bases, width)[offsets]
        return self._bases.take(offsets[:, None] + np.arange(width), mode="clip")

    def _origin_tags(self, owners: Integers, is_spliced: Flags) -> list[Field]:
        signs = self.molecules.signs[owners]
        strands = _as_rows(np.where(signs < 0, b"XSA-", b"XSA+"))
        tags, sizes = self._tags
        return [(strands, 4 * (is_spliced & (signs != 0))), (tags[owners], sizes[owners])]


def _bins(starts: Integers, ends: Integers) -> Integers:
    """The smallest bin that holds each interval: `reg2bin` of the SAM specification."""
    bins = np.zeros(len(starts), np.int64)
    for shift, first in ((26, 1), (23, 9), (20, 73), (17, 585), (14, 4681)):
        places = starts >> shift
        np.copyto(bins, first + places, where=places == ends - 1 >> shift)
    return bins


def _as_rows(values: NDArray[Any]) -> Bytes:
    return values.view(np.uint8).reshape(len(values), -1)


def _constant(text: bytes) -> Field:
    return np.frombuffer(text, np.uint8)[None], None


def _translated(letters: Bytes, table: bytes) -> Bytes:
    return np.frombuffer(letters.tobytes().translate(table), np.uint8).reshape(letters.shape)


def _packed(letters: Bytes, lengths: Integers) -> Bytes:
    """Two bases to a byte."""
    nibbles = _translated(letters, _NIBBLES)
    packed: Bytes = nibbles[:, ::2] * np.uint8(16)
    packed[:, : letters.shape[1] // 2] |= nibbles[:, 1::2]
    odd = np.flatnonzero(lengths % 2)
    packed[odd, lengths[odd] // 2] &= 0xF0
    return packed


def _sizes(fields: Sequence[Field], count: int) -> Integers:
    widths = (rows.shape[1] if used is None else used for rows, used in fields)
    return sum(widths, np.zeros(count, np.int64))


def _join(fields: Sequence[Field], count: int) -> bytes:
    places = running_total(_sizes(fields, count))
    joined, places = np.empty(places[-1], np.uint8), places[:-1]

    def put(rows: Bytes, starts: Integers) -> None:
        # Through a view with an item at every byte, a row is copied at once and not byte by byte.
        item = np.dtype((np.void, rows.shape[1]))
        items = np.ndarray(len(joined) - item.itemsize + 1, item, joined, strides=1)
        items[starts] = rows.view(item)[:, 0]

    for rows, used in fields:
        if used is None:
            put(rows, places)
            places += rows.shape[1]
            continue
        for width in np.flatnonzero(np.bincount(used)[1:]) + 1:
            alike = np.flatnonzero(used == width)
            put(rows[alike if len(rows) > 1 else [0], :width], places[alike])
        places += used
    return joined.tobytes()
