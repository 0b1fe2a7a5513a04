"""Isoform analysis of genome-aligned short-read RNA-seq."""

from pyiso._version import __version__
from pyiso.errors import InputError, OutputError, PyisoError, UsageError

__all__ = ["InputError", "OutputError", "PyisoError", "UsageError", "__version__"]
