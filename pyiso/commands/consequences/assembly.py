"""Refuses a genome of another assembly than the annotation's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from pyiso.commands.consequences.rna import Rna
from pyiso.errors import InputError
from pyiso.inputs.bases import REMEDY
from pyiso.inputs.names import list_names
from pyiso.sample.journal import Journal

_ENOUGH = 20  # CDSs, splice sites or isoforms, for their majority to be no accident
_DONORS, _ACCEPTORS = (b"GT", b"GC", b"AT"), (b"AG", b"AC")


def _refusal(genome: Path, fault: str) -> InputError:
    return InputError(f"the genome {genome} seems to be of another assembly: {fault}. {REMEDY}.")


def check_contigs(
    genome: Path,
    names: Sequence[str],
    isoforms: Counter[int],
    lengths: Mapping[int, int],
    found: Mapping[int, tuple[str, int]],
    journal: Journal,
) -> None:
    """By contig: its isoforms, the length that the annotation states, and the genome's."""
    for contig, length in lengths.items():
        if contig in found and (actual := found[contig][1]) != length:
            fault = f"{names[contig]} has {actual:,} bases, and {length:,} in the annotation"
            raise _refusal(genome, fault)
    if missing := [contig for contig, _ in isoforms.most_common() if contig not in found]:
        listed = list_names([names[contig] for contig in missing])
        count = sum(isoforms[contig] for contig in missing)
        if 2 * count > isoforms.total():
            raise InputError(f"the genome {genome} lacks the contig {listed}. {REMEDY}.")
        journal.warn(f"{count:,} isoforms are NA, since the genome lacks their contigs: {listed}.")


def check_cdss(
    genome: Path, judged: Counter[str], misfits: Mapping[str, list[str]], journal: Journal
) -> None:
    """By contig: how many CDSs could be tested, and the ids of those that cannot be translated."""
    everywhere = [name for names in misfits.values() for name in names]
    places = {f" on {contig}": (misfits[contig], judged[contig]) for contig in misfits}
    for place, (names, total) in ({"": (everywhere, judged.total())} | places).items():
        if 2 * len(names) > total and (total >= _ENOUGH or not place):
            raise _refusal(
                genome,
                f"{len(names):,} of {total:,} annotated CDSs{place} have stop codons inside them "
                f"or no start codon, such as {names[0]} (if the genetic code is not the standard "
                "one, use --genetic-code)",
            )
    if everywhere:
        journal.warn(
            f"{len(everywhere):,} annotated CDSs were not used, since they have stop codons inside "
            f"them, start at no start codon, or leave their exons: {list_names(everywhere)}."
        )


def check_sequences(genome: Path, rnas: Iterable[Rna], has_cdss: bool, journal: Journal) -> None:
    """Where no CDS vouches for the genome, its splice sites must."""
    total = masked = 0
    is_usual: dict[tuple[int, int], bool] = {}
    for rna in rnas:
        total, masked = total + 1, masked + (2 * rna.bases.count(b"N") > len(rna))
        for (_, start), (end, _) in pairwise(rna.exons):
            for site, usual in ((start, _DONORS), (end - 2, _ACCEPTORS)):
                if end - start > 4 and b"N" not in (bases := rna.fetch([(site, site + 2)])):
                    is_usual[rna.contig, site] = bases in usual
    if total >= _ENOUGH and 2 * masked > total:
        raise _refusal(genome, f"{masked:,} of {total:,} isoforms tried are mostly N")
    odd = len(is_usual) - sum(is_usual.values())
    if not has_cdss and 2 * odd > len(is_usual):
        fault = f"{odd:,} of {len(is_usual):,} splice sites tried have no splice motif"
        if len(is_usual) >= _ENOUGH:
            raise _refusal(genome, fault)
        journal.warn(f"{fault}. Check that the genome is of the annotation's assembly.")
