"""The words in which people are shown the keys of run.json."""

from collections.abc import Mapping
from typing import Any

FATES = {
    "assigned": "assigned to isoforms",
    "pre_mrna": "pre-mRNA",
    "unexplained": "in genes, fitting no isoform",
    "wrong_strand": "in genes, on the other strand",
    "intergenic": "outside genes",
    "unannotated_contig": "on contigs with no genes",
    "in_events": "in events",
    "outside_events": "outside events",
    "unmappable": "left out as unmappable",
    "unmapped": "unmapped",
}
LAYOUTS = {
    "paired": "paired-end",
    "single": "single-end",
    "mixed": "paired- and single-end",
    "long": "long reads",
}


def layout_of(library: Mapping[str, Any]) -> str:
    """From the section `library` of run.json."""
    both = "long_reads" in library and library["layout"] != "long"
    return LAYOUTS[library["layout"]] + " with long reads" * both


def short_count(count: int) -> str:
    """Such as 30M, as `--fragments` takes it."""
    size, letter = (10**6, "M") if count >= 10**6 else (1000, "k") if count >= 1000 else (1, "")
    return f"{count / size:g}{letter}"
