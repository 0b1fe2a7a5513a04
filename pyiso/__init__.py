"""Isoform analysis of genome-aligned short-read RNA-seq."""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from pyiso._version import __version__
from pyiso.errors import InputError, OutputError, PyisoError, UsageError

if importlib.util.find_spec("pyiso._core.runtime") is None:
    raise ImportError(
        f"{__path__[0]} is pyiso's source, which has not been built for this Python. Build it with "
        "`pip install -e .` in the checkout or, to use a pyiso that is already installed, start "
        "Python in another folder."
    )

__all__ = [
    "EventSet",
    "Inference",
    "InputError",
    "OutputError",
    "PyisoError",
    "Result",
    "UsageError",
    "__version__",
    "cohort",
    "design",
    "diff",
    "discover",
    "events",
    "infer",
    "load",
    "load_anndata",
    "merge",
    "plot",
    "psi",
    "qtl",
    "quant",
    "report",
    "simulate",
]

# These names are imported on first use, which keeps numpy out of `import pyiso`.
_MODULE_OF = {
    "EventSet": "pyiso.commands.events",
    "Inference": "pyiso.inference",
    "Result": "pyiso.result",
    "cohort": "pyiso.commands.cohort",
    "design": "pyiso.commands.design",
    "diff": "pyiso.commands.diff",
    "discover": "pyiso.commands.discover",
    "events": "pyiso.commands.events",
    "infer": "pyiso.inference",
    "load": "pyiso.result",
    "load_anndata": "pyiso.collection.anndata",
    "merge": "pyiso.commands.merge",
    "plot": "pyiso.commands.plot",
    "psi": "pyiso.commands.psi",
    "qtl": "pyiso.commands.qtl",
    "quant": "pyiso.commands.quant",
    "simulate": "pyiso.commands.simulate",
    "report": "pyiso.commands.report",
}

if TYPE_CHECKING:
    from pyiso.collection.anndata import load_anndata
    from pyiso.commands.cohort import cohort
    from pyiso.commands.design import design
    from pyiso.commands.diff import diff
    from pyiso.commands.discover import discover
    from pyiso.commands.events import EventSet, events
    from pyiso.commands.merge import merge
    from pyiso.commands.plot import plot
    from pyiso.commands.psi import psi
    from pyiso.commands.qtl import qtl
    from pyiso.commands.quant import quant
    from pyiso.commands.report import report
    from pyiso.commands.simulate import simulate
    from pyiso.inference import Inference, infer
    from pyiso.result import Result, load
else:

    def __getattr__(name):
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'pyiso' has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULE_OF[name]), name)

    def __dir__():
        return sorted({*globals(), *__all__})
