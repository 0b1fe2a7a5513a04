"""Reads a genome's FASTA once, from start to end, and keeps only its exons' GC content."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from pyiso._core.paths import GenomeScanner, Reference
from pyiso.errors import InputError
from pyiso.inputs.contigs import plain_name
from pyiso.inputs.streams import feed_chunks, open_unbuffered, read_chunks, unpacked


class Scanner(Protocol):
    def feed(self, text: bytes) -> None: ...
    def finish(self) -> list[tuple[str, int]]: ...


def read_genome(
    path: Path, reference: Reference, progress: Callable[[float | None], None]
) -> dict[int, tuple[str, int]]:
    """Return the name and length that it has for each of the annotation's contigs, by number."""
    contigs = reference.annotation.contigs
    return scan_genome(path, contigs, lambda sought: GenomeScanner(reference, sought), progress)


def scan_genome(
    path: Path,
    contigs: list[str],
    make_scanner: Callable[[dict[str, int]], Scanner],
    progress: Callable[[float | None], None],
) -> dict[int, tuple[str, int]]:
    """The same for any scanner, which is made from the number of each name to look for."""
    spellings = _spellings(contigs)
    scanner = make_scanner(spellings)
    try:
        with open_unbuffered(path) as file:
            size = os.fstat(file.fileno()).st_size

            def report(chunk: bytes) -> bytes:
                progress(file.tell() / size if size else None)
                return chunk

            feed_chunks(unpacked(map(report, read_chunks(file))), scanner.feed)
        sequences = scanner.finish()
    except OSError as error:
        raise InputError(f"the genome {path}: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"the genome {path}: {error}.") from None

    found: dict[int, tuple[str, int]] = {}
    for name, length in sequences:
        if name not in spellings:
            continue
        if earlier := found.get(spellings[name]):
            raise InputError(
                f"the genome {path}: both {earlier[0]} and a later {name} could be the contig "
                f"{contigs[spellings[name]]}. Remove one of them."
            )
        found[spellings[name]] = name, length
    return found


def _spellings(contigs: list[str]) -> dict[str, int]:
    """The names that each contig may have in the genome, which are not known in advance."""
    spellings = {}
    for name in contigs:
        bare = name[3:] if name.lower().startswith("chr") else name
        for stem in ("M", "MT", "Mt") if plain_name(name) == "mt" else (bare,):
            for prefix in ("", "chr", "Chr"):
                spellings[prefix + stem] = name
    own = {name: number for number, name in enumerate(contigs)}
    return {**{spelling: own[name] for spelling, name in spellings.items()}, **own}
