"""Fragments' reads, and the records that stand for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pyiso._core.simulate import Records
from pyiso.arrays import Integers
from pyiso.commands.simulate.fragments import Fragments
from pyiso.commands.simulate.library import Library
from pyiso.commands.simulate.molecules import Bytes, Molecules

READS_PER_BATCH = 1 << 13


class Reads:
    """Without `bases`, BAM records have no sequence. Without `transcript_ids`, no tx tag."""

    def __init__(
        self,
        molecules: Molecules,
        fragments: Fragments,
        library: Library,
        contig_numbers: Integers,
        bases: Bytes | None = None,
        transcript_ids: Sequence[str] = (),
    ) -> None:
        self.molecules, self.fragments, self.library = molecules, fragments, library
        self.contigs = contig_numbers[molecules.contigs].astype(np.int64)
        # Names follow strides through the fragments, so any stretch of them is a fair sample.
        total = len(fragments)
        stride = round(total * (math.sqrt(5) - 1) / 2)
        while math.gcd(stride, total) > 1:
            stride += 1
        self._make_records = partial(
            Records,
            molecules,
            fragments,
            self.contigs,
            bases,
            read_length=library.read_length,
            paired=library.paired,
            stride=stride,
            transcript_ids=[name.encode("unicode_escape") for name in transcript_ids],
        )
        self.records = self._make_records()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "records"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.records = self._make_records()

    def of(self, numbers: Integers) -> Integers:
        """These fragments' reads, as `Records` takes them, with mates side by side."""
        if self.library.paired:
            return np.column_stack([2 * numbers, 2 * numbers + 1]).ravel()
        return 2 * numbers + (self.fragments.signed_lengths[numbers] < 0)
