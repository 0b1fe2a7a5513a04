"""The phenotypes that pyiso tests, in the files that QTLtools and tensorQTL read."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyiso.commands.qtl.phenotypes import ratio_phenotypes
from pyiso.commands.qtl.places import Place
from pyiso.commands.qtl.usage import Usage
from pyiso.errors import OutputError
from pyiso.inputs.contigs import match_contigs
from pyiso.results.parts import Part, Stored

_BED, _GROUPS = "phenotypes.bed.gz", "phenotype_groups.tsv"
BED_FILES = {"qtltools": (_BED, f"{_BED}.tbi"), "tensorqtl": (_BED, _GROUPS)}
_HEADERS = {
    "qtltools": ["#chr", "start", "end", "pid", "gid", "strand"],
    "tensorqtl": ["#chr", "start", "end", "phenotype_id"],
}


def phenotype_parts(
    dialect: str,
    usage: Usage,
    places: Sequence[Place | None],
    samples: list[str],
    contigs: Sequence[str],
) -> dict[str, Part]:
    """The files by name. Contigs are spelt as in `contigs`, which are the genotypes'."""
    import pysam

    header, groups = _HEADERS[dialect], []
    numbers = "\t%.5g" * len(samples) + "\n"
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, _BED)
            with pysam.BGZFile(str(path), "wb", None) as file:
                file.write("\t".join([*header, *samples]).encode() + b"\n")
                for cells, scores in _rows(usage, places, contigs):
                    file.write(("\t".join(cells[: len(header)]) + numbers % scores).encode())
                    groups.append(f"{cells[3]}\t{cells[4]}\n")
            if dialect == "qtltools":
                pysam.tabix_index(str(path), preset="bed")
            else:
                Path(folder, _GROUPS).write_bytes("".join(groups).encode())
            return {name: Stored(Path(folder, name).read_bytes()) for name in BED_FILES[dialect]}
    except OSError as error:
        raise OutputError(
            f"the phenotype BED cannot be made: {error}. It needs room in TMPDIR, and its index "
            "needs genes within the first 512 Mb of their contigs."
        ) from None


def _rows(
    usage: Usage, places: Sequence[Place | None], contigs: Sequence[str]
) -> Iterator[tuple[list[str], tuple[float, ...]]]:
    """In order of position. A sample that does not express the gene has the median, 0."""
    placed = {gene: place for gene, place in zip(usage.rows, places, strict=True) if place}
    matches = match_contigs((place.contig for place in placed.values()), contigs)
    for gene, place in sorted(
        placed.items(), key=lambda item: (item[1].contig, item[1].start_site)
    ):
        rows = usage.rows[gene]
        phenotypes = ratio_phenotypes(usage.psi[rows], covariates=1)
        if isinstance(phenotypes, str):
            continue
        scores = phenotypes.in_all_samples()
        contig = contigs[matches[place.contig]] if place.contig in matches else place.contig
        site = [contig, str(place.start_site), str(place.start_site + 1)]
        strand = "-" if place.strand == "-" else "+"
        for isoform, values in zip(phenotypes.isoforms, scores.tolist(), strict=True):
            yield [*site, usage.transcripts[rows[isoform]], gene, strand], tuple(values)
