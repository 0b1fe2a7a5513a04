import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.windows import Windows
from pyiso.inputs.genotypes import Variants


@given(
    st.lists(st.tuples(st.sampled_from("12"), st.integers(0, 60), st.integers(1, 40))),
    st.lists(st.integers(0, 100)).map(sorted),
    st.integers(1, 5),
)
def test_each_gene_gets_the_variants_in_its_window(genes, positions, size):
    places = [Place(contig, start, start + length, "+") for contig, start, length in genes]
    runs = [
        Variants(contig, np.array(part), part, np.array(part)[:, None])
        for contig in ("chr2", "chr3", "chr1")
        for part in (positions[at : at + size] for at in range(0, len(positions), size))
    ]
    found = {gene: variants.labels for gene, variants in Windows(places, 5).fill(runs)}
    near = [[at for at in positions if abs(place.distance(at)) <= 5] for place in places]
    assert found == {gene: inside for gene, inside in enumerate(near) if inside}
