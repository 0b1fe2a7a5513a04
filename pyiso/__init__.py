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
    "EventSet": "pyiso.commands.events.api",
    "Inference": "pyiso.inference",
    "Result": "pyiso.results.result",
    "cohort": "pyiso.commands.cohort.api",
    "design": "pyiso.commands.design.api",
    "diff": "pyiso.commands.diff.api",
    "discover": "pyiso.commands.discover.api",
    "events": "pyiso.commands.events.api",
    "infer": "pyiso.inference",
    "load": "pyiso.results.result",
    "load_anndata": "pyiso.jobs.anndata",
    "merge": "pyiso.commands.merge.api",
    "plot": "pyiso.commands.plot.api",
    "psi": "pyiso.commands.psi.api",
    "qtl": "pyiso.commands.qtl.api",
    "quant": "pyiso.commands.quant.api",
    "simulate": "pyiso.commands.simulate.api",
    "report": "pyiso.commands.report.api",
}

if TYPE_CHECKING:
    from pyiso.commands.cohort.api import cohort
    from pyiso.commands.design.api import design
    from pyiso.commands.diff.api import diff
    from pyiso.commands.discover.api import discover
    from pyiso.commands.events.api import EventSet, events
    from pyiso.commands.merge.api import merge
    from pyiso.commands.plot.api import plot
    from pyiso.commands.psi.api import psi
    from pyiso.commands.qtl.api import qtl
    from pyiso.commands.quant.api import quant
    from pyiso.commands.report.api import report
    from pyiso.commands.simulate.api import simulate
    from pyiso.inference import Inference, infer
    from pyiso.jobs.anndata import load_anndata
    from pyiso.results.result import Result, load
else:

    def __getattr__(name):
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'pyiso' has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULE_OF[name]), name)

    def __dir__():
        return sorted({*globals(), *__all__})
