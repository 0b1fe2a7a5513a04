from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Integers = NDArray[np.int64]

class Records:
    """Of simulate's `Molecules` and `Fragments`. `contigs` has each molecule's in the BAM file.

    A read is twice its fragment's number, plus 1 for the right one. The fragment that has n in its
    name is number n * `stride`, modulo their total.
    """

    def __init__(
        self,
        molecules: Any,
        fragments: Any,
        contigs: _Integers,
        bases: NDArray[np.uint8] | None,
        *,
        read_length: int,
        paired: bool,
        stride: int,
        transcript_ids: Sequence[bytes],
    ) -> None: ...
    def sort_keys(self, reads: _Integers) -> _Integers:
        """The contig in the upper 32 bits, and the start in the lower."""
    def bam(self, reads: _Integers) -> tuple[memoryview, _Integers, _Integers]:
        """The records end to end, where each begins, and each one's last base as a sort key."""
    def fastq(self, first: int, end: int, mate: int) -> memoryview:
        """Read 1 or 2 of the fragments that have these numbers in their names."""
