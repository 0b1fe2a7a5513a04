from collections.abc import Callable

class Executor:
    """Runs C++ loops on `threads` threads, and tells `progress` the share of each that is done."""

    def __init__(self, threads: int, progress: Callable[[float], None] | None = None) -> None: ...
    @property
    def threads(self) -> int: ...

def has_openmp() -> bool: ...
def release_free_memory() -> None:
    """See csrc/common/memory.hpp."""
