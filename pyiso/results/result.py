"""What every command returns, and `load` reads back."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from pyiso.inputs.paths import PathLike, as_path
from pyiso.results.exchange import outermost
from pyiso.results.folder import read_part, read_run, write_folder
from pyiso.results.formulas import formula_warning

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from pyiso.results.parts import Derived, Part

logger = logging.getLogger(__name__)

ISOFORMS_FILE = "isoforms.tsv"
GENES_FILE = "genes.tsv"
ENDS_FILE = "ends.tsv"
PATHS_FILE = "paths.tsv"
TRANSCRIPTS_FILE = "transcripts.gtf"
JUNCTIONS_FILE = "junctions.tsv"
EVENTS_FILE = "events.tsv"
FORMS_FILE = "forms.tsv"
LIKELIHOODS_FILE = "likelihoods.tsv"
MISO_SUMMARY_FILE = "summary.miso_summary"
CATALOGUE_FILE = "catalogue.tsv"
COUNTS_FILE = "counts.tsv"
TPM_FILE = "tpm.tsv"
PSI_FILE = "psi.tsv"
DRAWS_FILE = "aux_info/bootstrap/bootstraps.gz"
EVENT_DRAWS_FILE = "draws.gz"
DOSAGES_FILE = "dosages.tsv"
USAGE_FILE = "usage.tsv"
DESIGNS_FILE = "designs.tsv"
PAIRS_FILE = "pairs.tsv"
FACTORS_FILE = "factors.tsv"
SWITCHES_FILE = "switches.tsv"
EXPRESSION_FILE = "expression.tsv"


class Result:
    """The tables of one run and its record. It comes from a command or from `load`.

    Each DataFrame is made on first use. Changing one does not change what `write` writes.
    """

    run: dict[str, Any]
    """The content of run.json: parameters, inputs, library model, assignment summary and more."""

    def __init__(self, run: dict[str, Any], parts: Mapping[str, Part | Derived]) -> None:
        self.run = run
        self._parts = dict(parts)
        self._values: dict[str, Any] = {}

    @property
    def isoforms(self) -> pd.DataFrame:
        """One row for each isoform."""
        return cast("pd.DataFrame", self._value(ISOFORMS_FILE))

    @property
    def genes(self) -> pd.DataFrame:
        """One row for each gene."""
        return cast("pd.DataFrame", self._value(GENES_FILE))

    @property
    def ends(self) -> pd.DataFrame | None:
        """One row for each 3' end in use, if the model fitted transcript ends."""
        return self._value(ENDS_FILE) if ENDS_FILE in self._parts else None

    @property
    def paths(self) -> pd.DataFrame | None:
        """One row for each exon path that has fragments, if `quant` was asked for them."""
        return self._value(PATHS_FILE) if PATHS_FILE in self._parts else None

    @property
    def transcripts(self) -> str:
        """The isoforms of `discover`, `cohort` or `consequences`, as the text of a GTF file."""
        return cast(bytes, self._value(TRANSCRIPTS_FILE)).decode(errors="backslashreplace")

    @property
    def junctions(self) -> pd.DataFrame:
        """From `discover` or `cohort`: one row for each junction that the reads show."""
        return cast("pd.DataFrame", self._value(JUNCTIONS_FILE))

    @property
    def catalogue(self) -> pd.DataFrame:
        """One row for each isoform of a cohort, with the evidence for it."""
        return cast("pd.DataFrame", self._value(CATALOGUE_FILE))

    @property
    def counts(self) -> pd.DataFrame:
        """Of many samples: a row for each isoform, and after its ids a column for each sample."""
        return cast("pd.DataFrame", self._value(COUNTS_FILE))

    @property
    def tpm(self) -> pd.DataFrame:
        """Laid out as `counts` is."""
        return cast("pd.DataFrame", self._value(TPM_FILE))

    @property
    def psi(self) -> pd.DataFrame:
        """Laid out as `counts` is."""
        return cast("pd.DataFrame", self._value(PSI_FILE))

    @property
    def events(self) -> pd.DataFrame:
        """One row for each splicing event."""
        return cast("pd.DataFrame", self._value(EVENTS_FILE))

    @property
    def forms(self) -> pd.DataFrame | None:
        """One row for each form of the events that have more than two, if there are any."""
        return self._value(FORMS_FILE) if FORMS_FILE in self._parts else None

    @property
    def likelihoods(self) -> pd.DataFrame | None:
        """The terms of each two-form event's likelihood, if `psi` fitted the events alone."""
        return self._value(LIKELIHOODS_FILE) if LIKELIHOODS_FILE in self._parts else None

    @property
    def draws(self) -> NDArray[np.float32] | None:
        """Posterior draws, if any were asked for: fragment counts, shaped (draws, isoforms).

        From `psi` they are of psi, with a column for each row of `events` and then of `forms`.
        """
        name = EVENT_DRAWS_FILE if EVENTS_FILE in self._parts else DRAWS_FILE
        return self._value(name) if name in self._parts else None

    @property
    def dosages(self) -> pd.DataFrame:
        """From `qtl`: a row for each gene's best variant, and a column for each sample."""
        return cast("pd.DataFrame", self._value(DOSAGES_FILE))

    @property
    def usage(self) -> pd.DataFrame:
        """From `qtl`: the psi of the isoforms that go with `dosages`, in the same columns.

        From `psi` with an annotation: a row for each isoform of the genes that have several.
        """
        return cast("pd.DataFrame", self._value(USAGE_FILE))

    @property
    def pairs(self) -> pd.DataFrame:
        """From `qtl`: a row for each significant pair of a phenotype and a variant."""
        return cast("pd.DataFrame", self._value(PAIRS_FILE))

    @property
    def factors(self) -> pd.DataFrame | None:
        """From `qtl`: a row for each sample and a column for each hidden factor, if any."""
        return self._value(FACTORS_FILE) if FACTORS_FILE in self._parts else None

    @property
    def designs(self) -> pd.DataFrame:
        """From `design`: a row for each design that was tried."""
        return cast("pd.DataFrame", self._value(DESIGNS_FILE))

    @property
    def expression(self) -> pd.DataFrame:
        """From `diff` with `expression`, or `qtl` with `eqtls`: the tests of expression levels."""
        return cast("pd.DataFrame", self._value(EXPRESSION_FILE))

    @property
    def switches(self) -> pd.DataFrame:
        """From `consequences`: a row for each gene whose isoforms `diff` found to change."""
        return cast("pd.DataFrame", self._value(SWITCHES_FILE))

    def write(self, folder: PathLike, force: bool = False) -> None:
        """Write the result into `folder`, whole or not at all. `force` replaces an earlier one."""
        warning, run = formula_warning(self._parts.values()), self.run
        if warning and warning not in run.get("warnings", []):
            logger.warning("%s", warning)
            run = {**run, "warnings": [*run.get("warnings", []), warning]}
        write_folder(as_path(folder, "folder"), run, self._parts, force)

    def __repr__(self) -> str:
        return f"<pyiso.Result of {self.run['command']}: {', '.join(outermost(self._parts))}>"

    def _value(self, name: str) -> Any:
        if name not in self._parts:
            raise AttributeError(f"this result of {self.run['command']} has no {name}")
        if name not in self._values:
            self._values[name] = cast("Part", self._parts[name]).value()
        return self._values[name]


def load(folder: PathLike) -> Result:
    """Read a result folder. One that is unfinished, damaged or too new raises InputError."""
    path = as_path(folder, "folder")
    run = read_run(path)
    files = run.pop("files")
    return Result(run, {name: read_part(path, name, entry) for name, entry in files.items()})
