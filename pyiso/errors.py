"""The exceptions that pyiso raises on purpose."""


class PyisoError(Exception):
    """The base of them all. The message names the file, the place, the cause and the remedy."""


class InputError(PyisoError):
    """A file is missing, damaged, or does not fit the others. Exit status 1."""


class OutputError(PyisoError):
    """A result cannot be written. Exit status 1."""


class UsageError(PyisoError, ValueError):
    """An argument is wrong. Exit status 2."""
