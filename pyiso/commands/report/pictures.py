"""Figures as images inside the page, and the pictures of the top genes or events."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from pyiso.commands.report.listing import Listing, Pictured
from pyiso.commands.report.study import Study
from pyiso.errors import InputError
from pyiso.inputs.paths import find_input
from pyiso.plots.gene import draw_gene
from pyiso.plots.pileups import read_pileups
from pyiso.plots.source import Source
from pyiso.plots.style import figure_bytes
from pyiso.plots.subjects import Subject, find_subjects
from pyiso.plots.tally import Pileup, find_index
from pyiso.plots.usage import draw_genotypes, draw_usage
from pyiso.progress import Progress

# Past these sizes reading would take minutes, so it is left to `pyiso plot`.
_MOST_FRAGMENTS = 2_000_000  # of one gene or event, in all samples
_MOST_UNINDEXED_BYTES = 4_000_000_000

_LARGEST_SVG = 300_000  # bytes, above which a PNG is tried
_PIXELS_PER_INCH = 140  # on the page


@dataclass(frozen=True)
class Image:
    address: str
    """A data: address, so that no script, style or id of a figure can reach the page."""
    width: int
    height: int
    description: str


@dataclass
class Gallery:
    images: dict[Pictured, list[Image]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def image(figure: Figure, description: str) -> Image:
    kind, data = "svg+xml", figure_bytes(figure, "svg")
    if len(data) > _LARGEST_SVG and len(pixels := figure_bytes(figure, "png")) < len(data):
        kind, data = "png", pixels
    width, height = (round(_PIXELS_PER_INCH * side) for side in figure.get_size_inches())
    address = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    return Image(address, width, height, description)


def draw_galleries(
    study: Study, listings: Sequence[Listing], fragments: Mapping[str, float], progress: Progress
) -> list[Gallery]:
    """`fragments` has those of each gene or event. What cannot be drawn leaves a note."""
    pictured = list(dict.fromkeys(one for listing in listings for one in listing.pictured))
    drawn = _draw_gallery(study, pictured, fragments, progress)
    return [
        Gallery({one: drawn.images[one] for one in wanted if one in drawn.images}, drawn.notes)
        for wanted in (listing.pictured for listing in listings)
    ]


def _draw_gallery(
    study: Study, pictured: list[Pictured], fragments: Mapping[str, float], progress: Progress
) -> Gallery:
    gallery = Gallery()
    if study.command == "qtl":
        assert study.source.result
        for gene in pictured:
            figure = draw_genotypes(study.source.result, gene.id)
            gallery.images[gene] = [image(figure, f"Usage of {gene.id} by genotype")]
    elif study.samples:
        for sample in dict.fromkeys(one.sample for one in pictured):
            source = Source(study.folder / sample) if sample else study.source
            wanted = [one for one in pictured if one.sample == sample]
            subjects = find_subjects(source, [one.id for one in wanted])
            drawn = _draw_subjects(source, subjects, fragments, gallery, progress)
            gallery.images.update(zip(wanted, drawn, strict=True))
    return gallery


def _draw_subjects(
    source: Source,
    subjects: Sequence[Subject],
    fragments: Mapping[str, float],
    gallery: Gallery,
    progress: Progress,
) -> Iterator[list[Image]]:
    try:
        has_exons = bool(source.annotation.digest)
    except InputError as error:
        has_exons = False
        gallery.note(f"Exons and reads are not drawn. pyiso plot would say: {error}")
    light = [one for one in subjects if fragments.get(one.id, 0) <= _MOST_FRAGMENTS]
    if len(light) < len(subjects):
        gallery.note(f"Reads are left out where there are over {_MOST_FRAGMENTS:,} fragments.")
    pileups = _pileups(source, light, gallery, progress) if light and has_exons else {}
    for at, subject in enumerate(subjects):
        progress("Drawing", at / len(subjects))
        images = []
        if has_exons:
            figure = draw_gene(source, subject, pileups.get(subject.id))
            shown = "Reads and exons" if subject.id in pileups else "Exons"
            images.append(image(figure, f"{shown} of {subject.title}"))
        if source.command == "diff" or not has_exons:
            images.append(image(draw_usage(source, subject), f"Usage of {subject.title}"))
        yield images


def _pileups(
    source: Source, subjects: Sequence[Subject], gallery: Gallery, progress: Progress
) -> dict[str, list[Pileup]]:
    files = [file for one in source.samples for file in one.run["inputs"]["alignments"]]
    unindexed = [file for file in files if not find_index(find_input(file, source.folder))]
    if sum(file["bytes"] or 0 for file in unindexed) > _MOST_UNINDEXED_BYTES:
        gallery.note(
            f"Reads are not drawn, since {unindexed[0]['path']} has no index. Make one with "
            "samtools index, or draw a gene with pyiso plot, which needs none."
        )
        return {}
    try:
        found = read_pileups(source, subjects, progress)
    except InputError as error:
        gallery.note(f"Reads are not drawn. pyiso plot would say: {error}")
        return {}
    return {subject.id: pileups for subject, pileups in zip(subjects, found, strict=True)}
