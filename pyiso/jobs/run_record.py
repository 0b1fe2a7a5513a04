"""What the commands share: threads, and the head of run.json."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

from pyiso._core.annotation import Annotation
from pyiso._version import __version__
from pyiso.errors import UsageError
from pyiso.jobs.processors import usable_processors
from pyiso.results.folder import FORMAT_VERSION

_MOST_THREADS = 1024


def choose_threads(threads: int | None) -> int:
    """`threads` if it is given, or else the processors that this job may use."""
    if threads is None:
        return usable_processors()
    if not hasattr(threads, "__index__") or not 1 <= threads <= _MOST_THREADS:
        raise UsageError(
            f"threads must be a whole number from 1 to {_MOST_THREADS}, not {threads!r}"
        )
    return operator.index(threads)


def run_record(
    command: str, parameters: Mapping[str, Any], inputs: Mapping[str, Any]
) -> dict[str, Any]:
    """The entries with which every run.json starts."""
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "command": command,
        "parameters": dict(parameters),
        "inputs": dict(inputs),
    }


def describe_annotation(annotation: Annotation) -> dict[str, Any]:
    return {"digest": annotation.digest, "notices": list(annotation.notices)}
