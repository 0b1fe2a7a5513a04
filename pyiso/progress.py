"""How a caller is told how far a run has come."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float | None], None]
"""Called with the name of a stage, and the share of it that is done, or None if that is unknown."""


def no_progress(stage: str, done: float | None) -> None:
    """The Progress of a caller who wants none."""


def labelled(progress: Progress, label: str) -> Progress:
    return lambda stage, done: progress(f"{label}: {stage}", done)
