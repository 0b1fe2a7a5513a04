"""quant on public samples, beside featureCounts. docs/evidence.md explains the differences."""

import shutil

import pandas as pd
import pytest

from bench.gene_counts import DATA_SETS, LARGE_DIFFERENCE, compare


@pytest.mark.skipif(not shutil.which("featureCounts"), reason="featureCounts is not installed")
@pytest.mark.parametrize("name", DATA_SETS)
@pytest.mark.slow
def test_strandedness_and_gene_counts(shared_data, name):
    comparisons = [compare(bam, ["default"]) for bam in sorted((shared_data / name).glob("*.bam"))]
    found = {comparison.run["library"]["strandedness"] for comparison in comparisons}
    assert found == {DATA_SETS[name][1]}
    for comparison in comparisons:
        assigned = comparison.run["fragments"]["fates"]["assigned"]
        assert comparison.genes["pyiso"].sum() == pytest.approx(assigned, abs=1)
    sizes = pd.concat(comparison.differences("default") for comparison in comparisons).abs()
    assert sizes.median() < 0.06
    # Fly chr4 is full of repeats and of genes that overlap, whose reads featureCounts drops.
    assert (sizes > LARGE_DIFFERENCE).mean() <= (0.15 if name == "pasilla" else 0)
