"""The list of junctions: the splicing that reads prove, whichever isoform carries it."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from pyiso._core.annotation import Annotation
from pyiso.sample.tables import Columns

# As `SpliceGraph.list_junctions` gives them.
JunctionRows: TypeAlias = Sequence[Sequence[Any]]


def junction_table(rows: JunctionRows, catalogue: Annotation, contigs: Sequence[str]) -> Columns:
    """`contigs` has the names to write. A junction's gene is one that has a splice site of it."""
    holders: Counter[tuple[int, int, int]] = Counter()
    genes: dict[tuple[int, ...], str] = {}
    gene_ids = catalogue.gene_ids
    places = catalogue.transcript_contigs.tolist(), catalogue.transcript_genes.tolist()
    for at, (contig, gene) in enumerate(zip(*places, strict=True)):
        for (_, start), (end, _) in pairwise(catalogue.transcript(at)[2]):
            holders[contig, start, end] += 1
            genes[contig, start, end] = genes[contig, start] = genes[contig, end] = gene_ids[gene]
    numbers, starts, ends, strands, known, fragments, proportions, flags = (
        zip(*rows, strict=True) if rows else [()] * 8
    )
    keys = list(zip(numbers, starts, ends, strict=True))
    return {
        "contig": [contigs[number] for number in numbers],
        "start": np.array(starts, np.int64) + 1,
        "end": np.array(ends, np.int64),
        "strand": list(strands),
        "status": ["known" if is_known else "novel" for is_known in known],
        "fragments": np.array(fragments, float),
        "proportion": np.array(proportions, float),
        "gene_id": [
            genes.get(key) or genes.get(key[:2]) or genes.get(key[::2], "none") for key in keys
        ],
        "isoforms": np.array([holders[key] for key in keys], np.int64),
        "flags": list(flags),
    }
