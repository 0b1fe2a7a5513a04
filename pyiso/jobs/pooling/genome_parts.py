"""Cuts a genome's FASTA into a temporary file for each region, in one pass."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyiso.errors import InputError, OutputError
from pyiso.inputs.contigs import plain_name
from pyiso.inputs.streams import read_chunks, unpacked

_NAME = re.compile(rb"[> \t]*([^ \t\r\n]*)")
_LONGEST_HEADER = 1 << 16


def split_genome(genome: Path, regions: Mapping[int, Sequence[str]]) -> Iterator[tuple[int, Path]]:
    """Yield each region with a FASTA of its contigs, which lasts until the next is asked for.

    A region comes as soon as its contigs have passed, so the files never hold the whole genome. One
    with a contig that the genome lacks comes at the end, without it.
    """
    unseen = {region: set(map(plain_name, names)) for region, names in regions.items()}
    with _scratch_errors(), tempfile.TemporaryDirectory(prefix="pyiso-") as folder:

        def finished(region: int) -> Iterator[tuple[int, Path]]:
            del unseen[region]
            path = Path(folder, str(region))
            if not path.exists():
                path.write_bytes(b">\n")
            yield region, path
            path.unlink()

        owners: list[int] = []
        for name, text in _pieces(genome):
            if name is not None:
                for region in [region for region in owners if not unseen[region]]:
                    yield from finished(region)
                if not unseen:
                    return
                owners = [region for region, names in unseen.items() if name in names]
                for region in owners:
                    unseen[region].remove(name)
            for region in owners:
                with Path(folder, str(region)).open("ab") as file:
                    file.write(text)
        for region in list(unseen):
            yield from finished(region)


def _pieces(genome: Path) -> Iterator[tuple[str | None, bytes]]:
    """The text in pieces. One that starts a sequence comes with that one's plain name."""
    try:
        with genome.open("rb") as file:
            held = b""
            for chunk in unpacked(read_chunks(file)):
                text = held + chunk
                # A header that the chunk cuts short waits for the next.
                last = text.rfind(b"\n") + 1
                waits = text.startswith(b">", last) and len(text) - last < _LONGEST_HEADER
                text, held = (text[:last], text[last:]) if waits else (text, b"")
                yield from _split_at_headers(text)
            yield from _split_at_headers(held)
    except OSError as error:
        raise InputError(f"the genome {genome}: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"the genome {genome}: {error}.") from None


def _split_at_headers(text: bytes) -> Iterator[tuple[str | None, bytes]]:
    start = 0
    while start < len(text):
        end = text.find(b">", start + 1)
        while end > 0 and text[end - 1] != ord("\n"):
            end = text.find(b">", end + 1)
        piece = text[start : end if end > 0 else None]
        header = piece.startswith(b">") and _NAME.match(piece)
        yield plain_name(header[1].decode(errors="backslashreplace")) if header else None, piece
        start += len(piece)


@contextmanager
def _scratch_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"{tempfile.gettempdir()}: cannot keep a contig of the genome here: {error.strerror}. "
            "Set TMPDIR to a folder with room."
        ) from None
