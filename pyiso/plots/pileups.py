"""Finds each sample's alignments, and counts them under the settings of its run."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from pyiso.errors import InputError, naming
from pyiso.inputs.paths import check_input, describe_input, find_input
from pyiso.inputs.sheet import read_sheet
from pyiso.jobs.samples import SampleResult
from pyiso.plots.source import Source
from pyiso.plots.subjects import Structure, Subject, structure_of
from pyiso.plots.tally import Pileup, Senses, Window, tally_file
from pyiso.progress import Progress, no_progress
from pyiso.sample.settings import PRESETS, READING, Settings

logger = logging.getLogger(__name__)

_SIGNS = {"forward": 1, "reverse": -1, "+": 1, "-": -1}


def read_pileups(
    source: Source, subjects: Sequence[Subject], progress: Progress = no_progress, threads: int = 1
) -> list[list[Pileup]]:
    """For each subject, one for each track. A file without an index is read once for all."""
    places = [structure_of(source, subject) for subject in subjects]
    lanes, lengths = _find_lanes(source), source.annotation.contig_lengths
    pileups = [
        [Pileup(np.zeros(place.window[1] - place.window[0]), {}) for _ in source.tracks]
        for place in places
    ]
    files = [
        (at, source.samples[member], path)
        for at, track in enumerate(source.tracks)
        for member in track.members
        for path in lanes[member]
    ]
    for done, (track, sample, path) in enumerate(files):
        progress("Reading alignments", done / len(files))
        with naming(sample.name):
            for totals, pileup in zip(
                pileups, _tally(sample, path, places, lengths, threads), strict=True
            ):
                totals[track].add(pileup)
    return pileups


def _tally(
    sample: SampleResult,
    path: Path,
    places: list[Structure],
    lengths: Mapping[str, int],
    threads: int,
) -> list[Pileup]:
    parameters = sample.run["parameters"]
    settings = Settings(
        # The presets of discover and cohort choose the isoforms, and leave the counting as it is.
        preset=parameters["preset"] if parameters["preset"] in PRESETS else None,
        overhang=parameters["overhang"],
        **{name: parameters[name] for name in READING if name in parameters},
    )
    windows = [
        Window(one.contig, *one.window, _SIGNS.get(one.strand, 0), lengths.get(one.contig, 0))
        for one in places
    ]
    return tally_file(path, windows, settings, threads, _senses(sample, path))


def _senses(sample: SampleResult, path: Path) -> Senses:
    """Reads of a file that the run did not see go by the pool of the sample's libraries."""
    stamp = (path.name, describe_input(path)["bytes"])
    recorded = sample.run["inputs"]["alignments"]
    files = [one["path"] for one in recorded if (Path(one["path"]).name, one["bytes"]) == stamp]
    by_lane = {
        lane["key"]: _SIGNS.get(library["strandedness"], 0)
        for library in sample.run.get("libraries", [])
        for lane in library["lanes"]
        if [lane["file"]] == files
    }
    # An excerpt's few reads may be taken for another kind than the whole file's were.
    senses = set(by_lane.values()) or {_SIGNS.get(sample.run["library"]["strandedness"], 0)}
    return Senses(senses.pop() if len(senses) == 1 else 0, by_lane)


def _find_lanes(source: Source) -> list[list[Path]]:
    """Each sample's files: the recorded ones, or those that the user gives in their place."""

    @cache
    def in_sheet() -> dict[str, list[Path]]:
        try:
            listed = read_sheet(source.sheet) if source.sheet else []
        except InputError as error:
            raise InputError(f"the run's alignments have moved or changed, and {error}") from None
        return {sample.name: sample.alignments for sample in listed}

    found = []
    for sample in source.samples:
        recorded = sample.run["inputs"]["alignments"]
        lanes = [find_input(one, source.folder) for one in recorded]
        sizes = [one["bytes"] for one in recorded]
        fault = next(filter(None, map(_fault, lanes, sizes)), None)
        with naming(sample.name):
            if given := source.bam or (fault and in_sheet().get(sample.name)):
                lanes = given
                _check_given(sample.name, lanes, sizes)
            elif fault:
                raise InputError(
                    f"{fault}. Name the sample's alignments with --bam or, for many samples, in a "
                    "sheet with --samples; or draw without reads, with --kind isoforms."
                )
        found.append(lanes)
    return found


def _fault(path: Path, size: int | None) -> str | None:
    """Times are not compared, since copying a file changes them."""
    if size is None:
        return "its alignments came through a pipe"
    if not path.is_file():
        return f"{path} is no longer here"
    return f"{path} has changed since the run" if path.stat().st_size != size else None


def _check_given(sample: str, lanes: list[Path], sizes: list[int | None]) -> None:
    for path in lanes:
        check_input(path)
    now = [path.stat().st_size for path in lanes if path.is_file()]
    if None not in sizes and sorted(now) != sorted(filter(None, sizes)):
        logger.warning(
            "sample %s: Its alignments are not of the size that the run recorded. Unless they were "
            "only sorted, merged or converted, the reads drawn are not those of the estimates.",
            sample,
        )
