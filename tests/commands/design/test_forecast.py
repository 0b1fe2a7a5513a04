from collections import defaultdict

import numpy as np
import pytest

from pyiso.commands.design.forecast import Forecaster
from pyiso.commands.design.study import Study
from pyiso.commands.simulate.library import Library, gamma_lengths
from pyiso.inputs.annotation import read_annotation
from tests.simulation import draw, write_annotation

ISOFORMS = draw(
    """
    A.1 - ####.##.#.##.####
    A.2 - ####....#.##.####
    A.3 - ####.##.#....####
    """,
    scale=25,
)
TPM = np.array([5e5, 3e5, 2e5])
READ_LENGTH, TRIM = 30, 4


def enumerate_shares(library):
    """Lists every fragment by the bases that its reads show, with its mass in each isoform."""
    masses = defaultdict(lambda: np.zeros(len(ISOFORMS)))
    for column, isoform in enumerate(ISOFORMS):
        bases = [base for start, end in isoform.exons for base in range(start, end)]
        reads = [tuple(bases[at + TRIM : at + READ_LENGTH - TRIM]) for at in range(len(bases))]
        for size in np.flatnonzero(library.lengths > 1e-6):
            for start in range(len(bases) - size + 1):
                left, right = reads[start], reads[start + size - READ_LENGTH]
                masses[(left, right) if library.paired else left][column] += library.lengths[size]
    table = np.array(list(masses.values()))
    least, second, most = np.sort(table).T
    return [np.average(most >= 20 * other, weights=table @ TPM) for other in (least, second)]


@pytest.mark.parametrize(("layout", "mean"), [("single", 80), ("paired", 80), ("paired", 150)])
def test_informative_shares_equal_an_enumeration(tmp_path, layout, mean):
    annotation = read_annotation(write_annotation(tmp_path / "genes.gtf", ISOFORMS))
    library = Library(layout=layout, read_length=READ_LENGTH, lengths=gamma_lengths(mean, 8))
    forecaster = Forecaster(Study(annotation, TPM, None, None, True), [0], 1, 0)
    assert list(forecaster.informative_shares(library)[0]) == pytest.approx(
        enumerate_shares(library), abs=0.01
    )
