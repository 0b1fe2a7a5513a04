"""Counts coverage and junctions in windows of one alignment file, with the engine's own reader."""

from __future__ import annotations

import logging
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam

from pyiso._core.reads import Tally
from pyiso.arrays import Floats
from pyiso.errors import InputError
from pyiso.inputs.alignments import open_alignments
from pyiso.inputs.bam_stream import CRAM_FIELDS
from pyiso.inputs.contigs import match_contigs
from pyiso.plots.subjects import Interval
from pyiso.sample.settings import Settings

logger = logging.getLogger(__name__)

_SLOW_TO_READ = 200 << 20  # bytes


class Window(NamedTuple):
    contig: str
    start: int
    end: int
    strand: int
    """1 or -1 to take only the fragments of that strand's transcripts, or else 0."""
    contig_length: int = 0
    """If the annotation states it."""


class Senses(NamedTuple):
    """1 where read 1 has its transcript's sense, -1 where it has the other, and 0 for either."""

    usual: int = 1
    by_lane: Mapping[int, int] = {}
    """By the keys that run.json gives a file's lanes."""


_FORWARD = Senses()


@dataclass
class Pileup:
    coverage: Floats
    """The fragments on each base of the window."""
    junctions: dict[Interval, float]
    """The fragments across each intron that has a base of the window on each side."""

    def add(self, other: Pileup) -> None:
        self.coverage += other.coverage
        for intron, count in other.junctions.items():
            self.junctions[intron] = self.junctions.get(intron, 0) + count


def tally_file(
    path: Path,
    windows: Sequence[Window],
    settings: Settings,
    threads: int,
    senses: Senses = _FORWARD,
) -> list[Pileup]:
    """One for each window. A pair counts once, and each of NH alignments counts 1/NH."""
    if index := find_index(path):
        excerpts = zip(_excerpts(path, index, windows), windows, strict=True)
        return [
            _read_all(excerpt, [window], settings, threads, senses)[0]
            for excerpt, window in excerpts
        ]
    if path.is_file() and path.stat().st_size > _SLOW_TO_READ:
        logger.info(
            "%s has no up-to-date index, so all of it is read. If it is sorted by position, "
            "`samtools index` makes one.",
            path,
        )
    return _read_all(path, windows, settings, threads, senses)


def _read_all(
    path: Path, windows: Sequence[Window], settings: Settings, threads: int, senses: Senses
) -> list[Pileup]:
    contigs = list(dict.fromkeys(window.contig for window in windows))
    numbered = [(contigs.index(window.contig), *window[1:4]) for window in windows]
    tally = Tally(numbered, trim=settings.parts.trim, one_mate=settings.parts.one_mate)
    tally.set_senses(senses.usual, dict(senses.by_lane))
    with open_alignments(path) as file:
        numbers = _number_contigs(file.header.contigs, windows)
        file.read(tally, numbers, settings.reading, threads=threads)
    return [Pileup(np.array(tally.coverage(at)), tally.junctions(at)) for at in range(len(windows))]


def _number_contigs(contigs: Sequence[tuple[str, int]], windows: Sequence[Window]) -> list[int]:
    """For each name and length, its place among the windows' distinct contigs, or -1."""
    lengths, wanted = dict(contigs), {window.contig: window.contig_length for window in windows}
    stated = {name: length for name, length in wanted.items() if length}
    matches = match_contigs(lengths, list(wanted), lengths, stated)
    return [matches.get(name, -1) for name, _ in contigs]


def find_index(path: Path) -> Path | None:
    """One that is older than the file may be that of other records."""
    for suffix in (".crai",) if path.suffix == ".cram" else (".csi", ".bai"):
        for index in (Path(f"{path}{suffix}"), path.with_suffix(suffix)):
            if index.is_file() and path.is_file() and index.stat().st_mtime >= path.stat().st_mtime:
                return index
    return None


def _excerpts(path: Path, index: Path, windows: Sequence[Window]) -> Iterator[Path]:
    """For each window in turn, a temporary BAM file of the records that reach into it."""
    with tempfile.TemporaryDirectory() as folder, _indexed(path, index) as file:
        excerpt = Path(folder, "excerpt.bam")
        for window in windows:
            places = _number_contigs(
                list(zip(file.references, file.lengths, strict=True)), [window]
            )
            with pysam.AlignmentFile(str(excerpt), "wb0", template=file) as target:
                # By number, since htslib finds no contig by name in a header that repeats one.
                for number in (at for at, place in enumerate(places) if place == 0):
                    for record in file.fetch(tid=number, start=window.start, stop=window.end):
                        target.write(record)
            yield excerpt


@contextmanager
def _indexed(path: Path, index: Path) -> Iterator[pysam.AlignmentFile]:
    verbosity = pysam.set_verbosity(0)
    try:
        # Absolute paths, so that htslib takes no name for a URL.
        name, index_name = os.path.abspath(path), os.path.abspath(index)
        with pysam.AlignmentFile(name, index_filename=index_name) as file:
            if file.is_cram:  # without its bases, which would need the reference
                file.add_hts_options([f"required_fields={CRAM_FIELDS}"])
            yield file
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: its reads cannot be copied out through the index {index.name} ({error}). "
            "Make the index again with `samtools index`, and check that TMPDIR has room."
        ) from None
    finally:
        pysam.set_verbosity(verbosity)
