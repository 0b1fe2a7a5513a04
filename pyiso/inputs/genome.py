"""Reads a genome's FASTA once, from start to end, and keeps only its exons' GC content."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from pyiso._core.paths import GenomeScanner, Reference
from pyiso.errors import InputError
from pyiso.inputs.contigs import first_word, spellings
from pyiso.inputs.streams import feed_chunks, open_unbuffered, read_chunks, unpacked


class Scanner(Protocol):
    def feed(self, text: bytes) -> None: ...
    def finish(self) -> list[tuple[str, int]]: ...


def read_genome(
    path: Path,
    reference: Reference,
    progress: Callable[[float | None], None],
    aligned: Mapping[int, tuple[str, int]] | None = None,
) -> dict[int, tuple[str, int]]:
    """Return the name and length that it has for each of the annotation's contigs, by number.

    `aligned` has the same for the alignments, whose names the genome may share.
    """
    contigs = reference.annotation.contigs
    return scan_genome(
        path, contigs, lambda sought: GenomeScanner(reference, sought), progress, aligned
    )


def scan_genome(
    path: Path,
    contigs: list[str],
    make_scanner: Callable[[dict[str, int]], Scanner],
    progress: Callable[[float | None], None],
    aligned: Mapping[int, tuple[str, int]] | None = None,
) -> dict[int, tuple[str, int]]:
    """The same for any scanner, which is made from the number of each name to look for."""
    numbers = _possible_names(contigs, aligned or {})
    scanner = make_scanner(numbers)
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
        # Of sequences with one name the first counts, as for samtools faidx.
        if (
            name in numbers
            and (earlier := found.setdefault(numbers[name], (name, length))[0]) != name
        ):
            raise InputError(
                f"the genome {path}: both {earlier} and a later {name} could be the contig "
                f"{contigs[numbers[name]]}. Remove one of them."
            )
    return found


def _possible_names(contigs: list[str], aligned: Mapping[int, tuple[str, int]]) -> dict[str, int]:
    """The names that each contig may have in the genome, which are not known in advance."""
    return {
        **{spelling: at for at, name in enumerate(contigs) for spelling in spellings(name)},
        **{first_word(name): at for at, name in enumerate(contigs)},
        **{first_word(name): at for at, (name, _) in aligned.items()},
    }
