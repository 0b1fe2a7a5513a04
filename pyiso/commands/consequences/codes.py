"""Genetic codes, by NCBI's numbers, and translation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

STOP, UNKNOWN = b"*", b"X"
MAYBE_STOP = b"?"  # a codon with an N that could make it one

_STANDARD = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"  # in the order TCAG
# Codes whose stop codons depend on their context (27, 28 and 31) are left out.
_CHANGES = {
    1: "",
    2: "AGA* AGG* ATAM TGAW",
    3: "ATAM CTTT CTCT CTAT CTGT TGAW",
    4: "TGAW",
    5: "AGAS AGGS ATAM TGAW",
    6: "TAAQ TAGQ",
    9: "AAAN AGAS AGGS TGAW",
    10: "TGAC",
    11: "",
    12: "CTGS",
    13: "AGAG AGGG ATAM TGAW",
    14: "AAAN AGAS AGGS TAAY TGAW",
    15: "TAGQ",
    16: "TAGL",
    21: "AAAN AGAS AGGS ATAM TGAW",
    22: "TCA* TAGL",
    23: "TTA*",
    24: "AGAS AGGK TGAW",
    25: "TGAG",
    26: "CTGA",
    29: "TAAY TAGY",
    30: "TAAE TAGE",
    33: "AGAS AGGK TAAY TGAW",
}
NUMBERS = tuple(_CHANGES)
_MITOCHONDRIAL = {2, 3, 4, 5, 9, 13, 14, 16, 21, 22, 23, 24, 33}
_DIGITS = bytes.maketrans(b"TCAGN", bytes(range(5)))


@dataclass(frozen=True)
class Code:
    numbers: tuple[int, ...]
    """Several if it is not known which of them applies. Where they differ, the residue is X."""
    table: bytes

    @property
    def has_other_starts(self) -> bool:
        """Whether genes often start at other codons than ATG, as in bacteria and organelles."""
        return self.is_mitochondrial or self.numbers == (11,)

    @property
    def is_mitochondrial(self) -> bool:
        return _MITOCHONDRIAL.issuperset(self.numbers)

    def at_every_base(self, bases: bytes) -> bytes:
        """The residue of the codon that starts at each base. Every third one is a translation."""
        digits = np.frombuffer(bases.translate(_DIGITS), np.uint8)
        return (digits[:-2] * 25 + digits[1:-1] * 5 + digits[2:]).tobytes().translate(self.table)


@cache
def genetic_code(*numbers: int) -> Code:
    standard = dict(zip(map("".join, product("TCAG", repeat=3)), _STANDARD, strict=True))
    codes = [standard | {one[:3]: one[3] for one in _CHANGES[at].split()} for at in numbers]
    table = b""
    for codon in product([*"TCAG", "TCAG"], repeat=3):
        found = {code["".join(bases)].encode() for code in codes for bases in product(*codon)}
        table += found.pop() if len(found) == 1 else MAYBE_STOP if STOP in found else UNKNOWN
    return Code(numbers, table.ljust(256, UNKNOWN))
