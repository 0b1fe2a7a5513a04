"""Isoform analysis of genome-aligned RNA-seq."""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from pyiso import registry
from pyiso._version import __version__ as __version__
from pyiso.errors import InputError as InputError
from pyiso.errors import OutputError as OutputError
from pyiso.errors import PyisoError as PyisoError
from pyiso.errors import UsageError as UsageError

if importlib.util.find_spec("pyiso._core.runtime") is None:
    raise ImportError(
        f"{__path__[0]} is pyiso's source, which has not been built for this Python. Build it with "
        "`pip install -e .` in the checkout or, to use a pyiso that is already installed, start "
        "Python in another folder."
    )

if TYPE_CHECKING:  # type checkers cannot follow the look-up below
    from pyiso.commands.cohort.api import cohort as cohort
    from pyiso.commands.consequences.api import consequences as consequences
    from pyiso.commands.design.api import design as design
    from pyiso.commands.diff.api import diff as diff
    from pyiso.commands.discover.api import discover as discover
    from pyiso.commands.events.api import EventSet as EventSet
    from pyiso.commands.events.api import events as events
    from pyiso.commands.merge.api import merge as merge
    from pyiso.commands.plot.api import plot as plot
    from pyiso.commands.psi.api import psi as psi
    from pyiso.commands.qtl.api import qtl as qtl
    from pyiso.commands.quant.api import quant as quant
    from pyiso.commands.report.api import report as report
    from pyiso.commands.simulate.api import simulate as simulate
    from pyiso.inference import Inference as Inference
    from pyiso.inference import infer as infer
    from pyiso.jobs.anndata import load_anndata as load_anndata
    from pyiso.results.result import Result as Result
    from pyiso.results.result import load as load
else:
    # These names are imported on first use, which keeps numpy out of `import pyiso`.
    _MODULE_OF = {
        **{name: f"pyiso.commands.{name}.api" for name in registry.COMMANDS},
        "EventSet": "pyiso.commands.events.api",
        "Inference": "pyiso.inference",
        "Result": "pyiso.results.result",
        "infer": "pyiso.inference",
        "load": "pyiso.results.result",
        "load_anndata": "pyiso.jobs.anndata",
    }
    __all__ = ["InputError", "OutputError", "PyisoError", "UsageError", "__version__", *_MODULE_OF]

    def __getattr__(name):
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'pyiso' has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULE_OF[name]), name)

    def __dir__():
        return sorted({*globals(), *__all__})
