"""The stages that come before a pooled job's estimates: reading samples, and searching regions.

Their work is kept in the folder summaries/ of the output. Every piece is written whole under a name
of its own, and says what it was made from. So shards need no locks, and a second run skips what is
there and up to date.
"""

from __future__ import annotations

import gzip
import json
import logging
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn, TypeAlias, TypeVar

from pyiso._core.annotation import Annotation
from pyiso.errors import InputError, UsageError, naming
from pyiso.inputs.sheet import Sample
from pyiso.jobs.plan import digest
from pyiso.jobs.pooling.genome_parts import split_genome
from pyiso.jobs.pooling.members import Members, summarise_sample
from pyiso.jobs.pooling.regions import plan_regions
from pyiso.jobs.pooling.summary import DamagedSummary, Summary
from pyiso.jobs.request import Request
from pyiso.progress import labelled
from pyiso.results.file import write_file
from pyiso.sample.journal import Journal

logger = logging.getLogger(__name__)

WORK_FOLDER = "summaries"

_STAGE_DONE = (
    "shard %s has done its part of stage %d of 3, %s. When all shards have ended, run the same "
    "array again."
)
_LAST_STAGE = (
    "shard %s is at stage 3 of 3, estimating the samples. When all shards have ended, run "
    "`pyiso merge %s`."
)

# From a region, a FASTA file of its contigs and a journal, to values that JSON can hold.
SearchOfRegion: TypeAlias = Callable[[Members, range, Path | None, Journal], dict[str, Any]]
_Item = TypeVar("_Item")


def check_poolable(
    request: Request, samples: Sequence[Sample], job: str, reserved: Collection[str] = ()
) -> None:
    """`job` names the command in messages. No sample may have a `reserved` name."""
    for sample in samples:
        if sample.name.casefold() in (WORK_FOLDER, *reserved):
            raise InputError(
                f"{request.sheet}: {job} uses the name {sample.name}. Rename that sample."
            )
    genome = request.references.get("genome")
    for path in [*(path for one in samples for path in one.alignments), genome]:
        if path and not path.is_file():
            raise UsageError(
                f"{path} is a pipe, and {job} must be able to read it again and to tell whether "
                "it has changed. Give a file."
            )


class PooledStages:
    def __init__(
        self,
        request: Request,
        samples: Sequence[Sample],
        known: Annotation,
        version: str,
        search: SearchOfRegion,
        not_of_the_search: Collection[str],
    ) -> None:
        """`version` is pyiso's. The last has the parameters on which `search` does not depend."""
        assert request.output is not None
        self._request, self._known, self._search = request, known, search
        self._folder = request.output / WORK_FOLDER
        # The search takes samples in turn, and its result must not depend on the sheet's order.
        self.by_name = {one.name: one for one in sorted(samples, key=lambda one: one.name)}
        self.names = list(self.by_name)
        self._sources = {name: self._source(sample) for name, sample in self.by_name.items()}
        genome, parameters = request.references.get("genome"), request.parameters
        inputs = [version, self._sources, known.digest, genome and _stamp(genome)]
        early = {k: v for k, v in parameters.items() if k not in not_of_the_search}
        self._search_key = digest([inputs, early])
        self.key = digest([inputs, parameters])  # of all that decides the estimates

    def advance(self) -> bool:
        """Do both stages, or a shard's part of the first that is unfinished.

        Returns whether the estimates are next.
        """
        shard = self._request.shard
        if names := self.unsummarised():
            self._summarise(self.share("samples left to read", self.names, names))
            if shard:
                logger.info(_STAGE_DONE, shard, 1, "reading the samples")
                return False
        if left := self.unsearched():
            self._search_regions(
                self.share("regions left to search", range(len(self._regions)), left)
            )
            if shard:
                logger.info(_STAGE_DONE, shard, 2, "searching the pooled reads")
                return False
        if shard:
            logger.info(_LAST_STAGE, shard, self._request.output)
        return True

    def share(self, stage: str, every: Sequence[_Item], left: list[_Item]) -> list[_Item]:
        """Those of `left` that fall to this run."""
        if not (shard := self._request.shard):
            return left
        mine = [item for item in shard.take(every) if item in left]
        logger.info("shard %s has %d of the %d %s", shard, len(mine), len(left), stage)
        return mine

    def unsummarised(self) -> list[str]:
        return [name for name in self.names if not self._summary(name)]

    def unsearched(self) -> list[int]:
        """Once every sample has its summary."""
        return [at for at in range(len(self._regions)) if not self._searched(at)]

    @cached_property
    def members(self) -> Members:
        summaries = {name: self._summary(name) or self.lost(name) for name in self.names}
        return Members(self._known, summaries)

    def found(self) -> list[dict[str, Any]]:
        """What the search returned for each region, once all have been searched."""
        numbers = range(len(self._regions))
        return [self._searched(at) or self.lost(f"region {at + 1}") for at in numbers]

    def lost(self, piece: str) -> NoReturn:
        raise InputError(
            f"{self._folder}: the work on {piece} has been removed or replaced. Let one job at a "
            "time use this folder, and run again."
        )

    def in_turn(self, names: Sequence[str], doing: str) -> Iterator[tuple[str, Journal]]:
        if names and len(names) < len(self.names):
            logger.info("%s %d of the %d samples", doing, len(names), len(self.names))
        for number, name in enumerate(names, 1):
            logger.info("%s sample %d of %d: %s", doing, number, len(names), name)
            yield name, Journal(labelled(self._request.progress, name), name)

    def _source(self, sample: Sample) -> dict[str, Any]:
        reading = self._request.settings.reading.items()
        stated = {path: [value] for path, value in sample.strandedness.items()}
        return {
            "alignments": sorted(_stamp(path) + stated.get(path, []) for path in sample.alignments),
            **{name: on for name, on in reading if name in self._request.parameters},
        }

    def _summary(self, name: str) -> Summary | None:
        """The sample's, if it has one that is up to date."""
        path = self._summary_path(name)
        try:
            summary = Summary(path) if path.exists() else None
        except DamagedSummary:
            logger.warning("%s is damaged, and must be made again.", path)
            return None
        return summary if summary and summary.record.get("source") == self._sources[name] else None

    def _summarise(self, names: Sequence[str]) -> None:
        known, threads = self._known, self._request.threads
        for name, journal in self.in_turn(names, "reading"):
            sample, path = self.by_name[name], self._summary_path(name)
            stated = self._request.settings_of(sample).stated_strandedness
            with naming(name):
                summarise_sample(
                    sample.alignments, path, self._sources[name], known, threads, journal, stated
                )

    @cached_property
    def _regions(self) -> list[range]:
        """Those that have fragments."""
        planned = plan_regions(self._known, len(self.members.contigs.names))
        return [region for region in planned if self.members.fragments[region].any()]

    def _searched(self, number: int) -> dict[str, Any] | None:
        try:
            stored = json.loads(gzip.decompress(self._region_path(number).read_bytes()))
        except (OSError, EOFError, ValueError, zlib.error):
            return None
        return stored if stored["key"] == self._search_key else None

    def _search_regions(self, numbers: Sequence[int]) -> None:
        for number, genome in self._with_genomes(numbers):
            label = f"region {number + 1} of {len(self._regions)}"
            logger.info("searching %s", label)
            journal = Journal(labelled(self._request.progress, label), silent=True)
            try:
                found = self._search(self.members, self._regions[number], genome, journal)
            except InputError as error:
                if genome is None:
                    raise
                whole = str(self._request.references["genome"])
                raise InputError(str(error).replace(str(genome), whole)) from None
            text = json.dumps({"key": self._search_key, **found})
            write_file(self._region_path(number), [text.encode()], force=True)

    def _with_genomes(self, numbers: Sequence[int]) -> Iterator[tuple[int, Path | None]]:
        if "genome" not in self._request.references or not numbers:
            return ((number, None) for number in numbers)
        names, fragments = self.members.contigs.as_aligned(), self.members.fragments
        wanted = {at: [names[one] for one in self._regions[at] if fragments[one]] for at in numbers}
        return split_genome(self._request.references["genome"], wanted)

    def _summary_path(self, name: str) -> Path:
        return self._folder / f"{name}.summary"

    def _region_path(self, number: int) -> Path:
        return self._folder / f"region-{number + 1}.json.gz"


def _stamp(path: Path) -> list[Any]:
    """What tells that a file has changed. Moving its folder does not change it."""
    status = path.stat()
    return [path.name, status.st_size, status.st_mtime_ns]
