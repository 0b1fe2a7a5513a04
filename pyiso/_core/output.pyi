from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pyiso._core.runtime import Executor

def format_rows(
    columns: Sequence[list[str] | NDArray[np.int64] | NDArray[np.float64]], executor: Executor
) -> list[bytes]:
    """Tab-separated lines, in consecutive runs. Arrays must be contiguous."""
