from itertools import product

import pandas as pd
import pytest

from pyiso.commands.design.grid import AXES, by_design
from pyiso.plots.design import draw_design
from tests.plots.labels import overlapping_labels


@pytest.mark.parametrize(
    ("genes", "means", "depths"),
    [
        (1, [250], [10**7]),
        (12, range(100, 500, 50), range(10**7, 10**8, 10**7)),
        (13, [200, 300], [10**6, 10**8]),
    ],
)
def test_the_lines_are_the_tables_and_no_labels_overlap(genes, means, depths):
    rows = product(["paired", "single"], [50, 150], means, depths, range(genes))
    table = pd.DataFrame(rows, columns=[*AXES, "gene_id"]).assign(count=1, informative_share=0)
    table["gene_name"] = [f"$x$ <a rather long name> {gene}" for gene in table["gene_id"]]
    table["psi_width"] = 500 / table["fragments"] ** 0.5 + table["gene_id"] / 100
    table["assignable_share"] = table["fragment_mean"] / 1000
    designs = by_design(table, 0.2)
    figure = draw_design(designs, table, 0.2)
    assert not overlapping_labels(figure)
    assignable, widths, _ = figure.axes
    assert list(assignable.lines[0].get_ydata()) == [mean / 1000 for mean in means]
    assert list(widths.lines[0].get_ydata()) == list(designs["psi_width"][: len(depths)])
