from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class VcfReader:
    """Reads the samples `chosen`, of a file's `columns`. See csrc/genotypes/vcf.hpp."""

    def __init__(
        self,
        columns: int,
        chosen: Sequence[int],
        *,
        use_calls: bool,
        use_dosages: bool,
        least_frequency: float,
        most_missing: float,
        least_variance: float = 0,
    ) -> None: ...
    @property
    def fates(self) -> dict[str, int]:
        """What became of the ALT alleles so far."""

    def read(
        self, lines: bytes
    ) -> list[tuple[bytes, NDArray[np.int64], list[bytes], NDArray[np.float32]]]:
        """The contig, positions, labels and dosages of each run of records on one contig."""
