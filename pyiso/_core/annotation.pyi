import numpy as np
from numpy.typing import NDArray

class Annotation:
    """Genes and transcripts in the file's order, and contigs by name. Each property is a copy."""

    @property
    def contigs(self) -> list[str]: ...
    @property
    def transcript_ids(self) -> list[str]: ...
    @property
    def gene_ids(self) -> list[str]: ...
    @property
    def gene_names(self) -> list[str]: ...
    @property
    def transcript_genes(self) -> NDArray[np.int32]: ...
    @property
    def transcript_contigs(self) -> NDArray[np.int32]: ...
    @property
    def transcript_lengths(self) -> NDArray[np.int32]: ...
    @property
    def transcript_ends(self) -> NDArray[np.int32]: ...
    @property
    def transcript_gene_names(self) -> list[str]:
        """Its gene's name, or the one that it gives itself if its gene's transcripts differ."""

    @property
    def contig_lengths(self) -> dict[str, int]:
        """Of the contigs whose length the file states."""

    @property
    def notices(self) -> list[str]: ...
    @property
    def digest(self) -> str:
        """A hash of the ids and structures, in order. Contig and gene names do not count."""

    def transcript(self, index: int) -> tuple[str, str, list[tuple[int, int]]]:
        """The contig, the strand (+, - or .) and the exons, 0-based and half-open."""

    def cds(self, index: int) -> tuple[list[tuple[int, int]], int | None, bool | None, int] | None:
        """If the parser kept them: the transcript's CDS lines from left to right, the phase of the
        5' one, whether it begins with a start codon, and NCBI's number of its genetic code or 0.
        None stands for what the file does not say."""

    @property
    def selenocysteines(self) -> list[tuple[str, int, int]]:
        """If the parser kept them: the contig, and some or all of the codon's bases."""

class AnnotationParser:
    """Reads GTF, GFF3 or BED12 files from chunks of UTF-8, which may be cut anywhere."""

    def __init__(self, coding: bool = False) -> None:
        """With `coding`, it keeps the CDS lines too."""

    def feed(self, chunk: bytes) -> None: ...
    def next_file(self) -> None: ...
    def finish(self, infer_genes: bool = True) -> Annotation: ...
