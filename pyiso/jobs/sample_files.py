"""The files in which quant, discover and cohort give one sample's estimates."""

from pyiso.results.multiqc import MULTIQC_FILE
from pyiso.results.parts import Draws, Part, Table
from pyiso.results.result import DRAWS_FILE, ENDS_FILE, GENES_FILE, ISOFORMS_FILE, PATHS_FILE
from pyiso.results.salmon import SALMON_FILES, salmon_parts
from pyiso.sample.quantify import Estimates

ESTIMATE_FILES = (ISOFORMS_FILE, GENES_FILE, ENDS_FILE, DRAWS_FILE, MULTIQC_FILE)
SAMPLE_FILES = (*ESTIMATE_FILES, *SALMON_FILES)


def sample_parts(estimates: Estimates, threads: int) -> dict[str, Part]:
    """Of a sample whose rows are those of every other, as readers of Salmon's folders assume."""
    draws = 0 if estimates.draws is None else len(estimates.draws)
    return estimate_parts(estimates, threads) | salmon_parts(estimates.isoforms, draws, threads)


def estimate_parts(estimates: Estimates, threads: int) -> dict[str, Part]:
    parts: dict[str, Part] = {
        ISOFORMS_FILE: Table(estimates.isoforms, threads),
        GENES_FILE: Table(estimates.genes, threads),
    }
    if estimates.ends is not None:
        parts[ENDS_FILE] = Table(estimates.ends, threads)
    if estimates.paths is not None:
        parts[PATHS_FILE] = Table(estimates.paths, threads)
    if estimates.draws is not None:
        parts[DRAWS_FILE] = Draws(estimates.draws)
    return parts
