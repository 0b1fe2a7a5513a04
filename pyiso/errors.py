"""The exceptions that pyiso raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class PyisoError(Exception):
    """The base of them all. The message names the file, the place, the cause and the remedy."""


class InputError(PyisoError):
    """A file is missing, damaged, or does not fit the others. Exit status 1."""


class OutputError(PyisoError):
    """A result cannot be written. Exit status 1."""


class UsageError(PyisoError, ValueError):
    """An argument is wrong. Exit status 2."""


@contextmanager
def naming(sample: str) -> Iterator[None]:
    """Puts the sample's name in front of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"sample {sample}: {error}") from None
