"""Find the splicing events of an annotation."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pyiso._core.events import Events, find_events
from pyiso.inputs.annotation import read_annotation
from pyiso.inputs.paths import PathLike, Paths, as_path, as_paths
from pyiso.results.file import check_file, write_file

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

_TYPES = ("SE", "MXE", "RI", "A5SS", "A3SS", "AFE", "ALE", "TandemUTR")
_COLUMNS = ["event_id", "type", "gene_id", "contig", "strand"]
_EVENTS_PER_CHUNK = 500


class EventSet:
    """What `pyiso.events` returns."""

    def __init__(self, found: Events) -> None:
        self._found = found
        self._counts = Counter(found.types)
        self._text: Iterable[bytes] = ()  # stands in for `_found` in a copy from another process

    def __getstate__(self) -> dict[str, Any]:
        return {
            "_counts": self._counts,
            "events": self.events,
            "_text": list(self._text or self._gff3()),
        }

    def __len__(self) -> int:
        return self._counts.total()

    def __repr__(self) -> str:
        return f"<pyiso.EventSet of {len(self):,} events>"

    @property
    def counts(self) -> dict[str, int]:
        """How many events there are of each type."""
        return {name: self._counts[name] for name in _TYPES}

    @cached_property
    def events(self) -> pd.DataFrame:
        """One row for each event. Changing it does not change what `write` writes."""
        import pandas as pd

        found, names = self._found, self._found.annotation.transcript_ids
        rows = []
        for index, labels in enumerate(zip(found.ids, found.types, found.gene_ids, strict=True)):
            contig, strand, exons = found.event(index)
            carriers = [[names[i] for i in form] for form in found.carriers(index)]
            rows.append((*labels, contig, strand, *exons, *carriers))
        of_forms = [
            f"{form}_{what}"
            for what in ("exons", "transcripts")
            for form in ("inclusion", "exclusion")
        ]
        return pd.DataFrame(rows, columns=_COLUMNS + of_forms)

    def write(self, path: PathLike, force: bool = False) -> None:
        """Write MISO's GFF3, whole or not at all, and gzipped if the name ends in .gz."""
        write_file(as_path(path, "path"), self._text or self._gff3(), force)

    def _gff3(self) -> Iterator[bytes]:
        yield b"##gff-version 3\n"
        for first in range(0, len(self), _EVENTS_PER_CHUNK):
            yield self._found.gff3(first, first + _EVENTS_PER_CHUNK)


def events(
    annotation: Paths,
    *,
    output: PathLike | None = None,
    force: bool = False,
    infer_genes: bool = True,
) -> EventSet:
    """Find the alternative splicing events of an annotation.

    Args:
        annotation: A GTF, GFF3 or BED12 file, plain or gzipped, or several to be read as one.
        output: The GFF3 file to write, which is checked before the work starts.
        force: Replace a file at `output`.
        infer_genes: If the annotation names no genes, group the transcripts whose exons overlap.
    """
    sources = as_paths(annotation, "annotation")
    if output is not None:
        check_file(as_path(output, "output"), force, sources)
    result = EventSet(find_events(read_annotation(sources, infer_genes=infer_genes)))
    if not result:
        logger.warning(
            "%s: there are no events: no two transcripts differ in their splicing", sources[0]
        )
    if output is not None:
        result.write(output, force)
    return result
