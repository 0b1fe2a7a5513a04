from typing import Any

from pyiso._core.sample import Sample

def count_exon_paths(sample: Sample) -> dict[str, Any]:
    """The columns of paths.tsv, with the multi-mappers as they are shared at present."""
