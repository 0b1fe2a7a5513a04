"""A gene's or an event's picture: its reads above, and its isoforms and their posteriors below.

The figure is as tall as its parts need, so it is laid out by hand, in points from the top left.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyiso.plots import style
from pyiso.plots.arcs import choose_junctions, choose_sides
from pyiso.plots.densities import Densities, draw_difference, draw_psi
from pyiso.plots.isoforms import draw_exons, draw_posteriors
from pyiso.plots.scale import Scale
from pyiso.plots.source import Source, Track
from pyiso.plots.style import GREY, SMALL_SIZE, TEXT_SIZE, TITLE_SIZE, plain, styled, text_width
from pyiso.plots.subjects import Structure, Subject, coding_of, mean_psi, structure_of
from pyiso.plots.tally import Pileup
from pyiso.plots.tracks import TrackLayout
from pyiso.plots.usage import finding_of

MOST_ISOFORMS = 60

_POINTS = 72  # in an inch
_EDGE, _HEADER, _GAP, _AXIS, _LINE = 6, 34, 14, 30, 9.5
_NARROWEST_LEFT, _NARROWEST_RIGHT = 50, 96
_ROOM_FOR_AN_EXON, _WIDEST_BODY = 20, 1200
_CURVE, _TICKS, _WIDE_RIGHT = 26, 14, 120  # a posterior's height, its axis's, and their width
_STRANDS = {"+": "plus strand", "-": "minus strand", ".": "strand unknown"}


@dataclass(frozen=True)
class _Page:
    figure: Figure
    width: float
    height: float

    def axes(self, name: str, left: float, top: float, width: float, height: float) -> Axes:
        place = (*self._shares(left, top + height), width / self.width, height / self.height)
        return self.figure.add_axes(place, label=name, facecolor="none")

    def text(self, left: float, baseline: float, text: str, **options: Any) -> None:
        self.figure.text(*self._shares(left, baseline), text, **options)

    def _shares(self, left: float, top: float) -> tuple[float, float]:
        return left / self.width, 1 - top / self.height


@styled()
def draw_gene(
    source: Source,
    subject: Subject,
    pileups: Sequence[Pileup] | None = None,
    *,
    shrink: bool = True,
    min_fragments: float | None = None,
    densities: Densities | None = None,
) -> Figure:
    """`pileups` has one for each of the source's tracks. Without them, no reads are drawn.

    `densities` stand beside the reads.
    """
    picture = _Picture(source, subject, structure_of(source, subject), shrink, densities)
    if pileups:
        picture.add_reads(pileups, min_fragments)
    return picture.draw()


class _Picture:
    def __init__(
        self,
        source: Source,
        subject: Subject,
        structure: Structure,
        shrink: bool,
        densities: Densities | None,
    ) -> None:
        self.subject, self.structure, self.tracks = subject, structure, source.tracks
        self.rows = list(structure.exons)
        if not subject.is_event:
            means = np.nan_to_num(mean_psi(subject.psi))
            self.rows = sorted(self.rows, key=lambda row: -means[row])[:MOST_ISOFORMS]
        self.new = [
            row in subject.new_rows or subject.rows[row] in source.new_isoforms for row in self.rows
        ]
        self.finding = finding_of(source, subject)
        coding = coding_of(source, subject)
        self.cdss = {row: coding[row].span for row in self.rows if row in coding}
        self.names = [
            plain(subject.rows[row], 32)
            + " (new)" * new
            + " (NMD)" * (row in coding and coding[row].decays)
            for row, new in zip(self.rows, self.new, strict=True)
        ]
        self.densities = densities
        self.differences = densities.differences if densities else []
        self.keys = [_key(subject, track, densities) for track in self.tracks]
        self.layouts: list[TrackLayout] = []
        self.notes = densities.notes(subject) if densities else []
        if left_out := len(subject.rows) - len(self.rows):
            self.notes.append(f"Isoforms not drawn: {left_out} of {len(subject.rows)}.")
        if any(len(track.members) > 1 for track in self.tracks):
            self.notes.append("Dots are samples.")
        if self.cdss:
            self.notes.append("Coding regions are thick.")
        self._choose_widths(shrink)

    def _choose_widths(self, shrink: bool) -> None:
        longest = max(text_width(name, SMALL_SIZE) for name in self.names)
        self.left = _EDGE + max(longest + 5, _NARROWEST_LEFT)
        self.right = max(
            _WIDE_RIGHT if self.densities else _NARROWEST_RIGHT,
            *(text_width(key[0], TEXT_SIZE, "bold") + 2 for key in self.keys),
            *(text_width(line, SMALL_SIZE) for key in self.keys for line in key[1:]),
        )
        start, end = self.structure.window
        exons = [self.structure.exons[row] for row in self.rows]
        most = max(sum(left < end and start < right for left, right in one) for one in exons)
        usual = style.PAGE_WIDTH * _POINTS - self.left - _GAP - self.right - _EDGE
        body = max(usual, min(most * _ROOM_FOR_AN_EXON, _WIDEST_BODY), 260)
        self.scale = Scale((start, end), (exon for one in exons for exon in one), body, shrink)
        self.column = self.left + body + _GAP
        self.width = self.column + self.right + _EDGE

    def add_reads(self, pileups: Sequence[Pileup], min_fragments: float | None) -> None:
        counts = choose_junctions([one.junctions for one in pileups], self.structure, min_fragments)
        sides = choose_sides(counts)
        peak_height = 44 if len(pileups) <= 4 else 32 if len(pileups) <= 8 else 24
        self.layouts = [
            TrackLayout(pileup.coverage, drawn, sides, self.scale, peak_height)
            for pileup, drawn in zip(pileups, counts, strict=True)
        ]
        for layout, key in zip(self.layouts, self.keys if self.densities else (), strict=False):
            layout.above = max(layout.above, _LINE * len(key) + _CURVE + 4)
            layout.below = max(layout.below, _TICKS)
        pooled = any(len(track.members) > 1 for track in self.tracks)
        notes = ["Arcs count fragments across junctions."] * bool(sides)
        notes += ["Tracks are sums of samples."] * pooled
        if sides.keys() - self.structure.introns:
            form = "form" if self.subject.is_event else "isoform"
            notes.append(f"A dashed junction is in no {form}.")
        if minor := len({intron for one in pileups for intron in one.junctions} - sides.keys()):
            notes.append(f"Minor junctions not drawn: {minor:,}.")
        self.notes[:0] = notes

    def draw(self) -> Figure:
        spacing = 5 if len(self.rows) <= 3 else 3 if len(self.tracks) <= 6 else 1.8
        row_height = max(11, 3 + spacing * len(self.tracks), 16 * (len(self.rows) <= 3))
        notes = style.wrap(" ".join(self.notes), self.width - 2 * _EDGE, SMALL_SIZE)
        legend = [] if self.layouts else self._legend()
        upper = sum(one.above + one.below for one in self.layouts) + _LINE * len(legend)
        upper += (_CURVE + _TICKS + 6) * len(self.differences)
        top, lower = _HEADER + upper + 4, row_height * len(self.rows)
        height = top + lower + _AXIS + _LINE * len(notes) + _EDGE
        figure = style.new_figure(self.width / _POINTS, height / _POINTS, layout=None)
        page = _Page(figure, self.width, height)

        self._draw_header(page)
        self._draw_differences(page, self._draw_tracks(page))
        for line, entries in enumerate(legend):
            for left, name, colour in entries:
                page.text(left, _HEADER + _LINE * (line + 0.6), name, color=colour, weight="bold")
        axes = page.axes("isoforms", self.left, top, self.scale.width, lower)
        draw_exons(axes, self.structure, self.rows, self.new, self.cdss, self.scale, row_height)
        axes.set_yticks(range(len(self.rows)), self.names)
        if self.densities and self.densities.row in self.rows:
            label = axes.get_yticklabels()[self.rows.index(self.densities.row)]
            label.set_bbox({"facecolor": style.PALE, "linewidth": 0, "pad": 1})
        axes.tick_params(axis="y", length=0, pad=4)
        axes = page.axes("psi", self.column, top, self.right, lower)
        draw_posteriors(axes, self.subject, self.rows, self.tracks, row_height)
        for line, note in enumerate(notes):
            baseline = top + lower + _AXIS + _LINE * (line + 0.8)
            page.text(_EDGE, baseline, note, size=SMALL_SIZE, color=GREY)
        return figure

    def _draw_header(self, page: _Page) -> None:
        subject, (start, end) = self.subject, self.structure.window
        page.text(
            _EDGE, _EDGE + TITLE_SIZE, plain(subject.title, 48), size=TITLE_SIZE, weight="bold"
        )
        if self.finding:
            page.text(self.width - _EDGE, _EDGE + TITLE_SIZE, self.finding, ha="right")
        facts = [_STRANDS[self.structure.strand]]
        if subject.is_event:
            facts.insert(0, plain(subject.id, 105))
        else:
            facts.insert(0, f"{plain(self.structure.contig, 30)}:{start + 1:,}-{end:,}")
            facts[:0] = [plain(subject.id, 40)] * (subject.id != subject.title)
        page.text(_EDGE, _EDGE + TITLE_SIZE + 11, " · ".join(facts), size=SMALL_SIZE, color=GREY)

    def _draw_tracks(self, page: _Page) -> float:
        """Returns where they end."""
        top: float = _HEADER
        for layout, track, key in zip(self.layouts, self.tracks, self.keys, strict=False):
            colour, height = style.colour(track.colour), layout.above + layout.below
            axes = page.axes(track.name, self.left, top, self.scale.width, height)
            layout.draw(axes, colour, self.structure.introns)
            baseline = top + layout.above - _LINE * (len(key) - 1)
            if self.densities:
                baseline -= _CURVE + 4
                place = self.column, top + layout.above - _CURVE, self.right, _CURVE
                posteriors = [self.densities.samples[at] for at in track.members]
                draw_psi(page.axes(f"psi of {track.name}", *place), posteriors, colour)
            page.text(self.column, baseline, key[0], color=colour, weight="bold")
            for line, text in enumerate(key[1:], 1):
                page.text(self.column, baseline + _LINE * line, text, size=SMALL_SIZE)
            top += height
        if self.layouts:
            middle = (_HEADER + top) / 2
            options = {"rotation": 90, "ha": "center", "va": "center"}
            page.text(self.left - _NARROWEST_LEFT + 3, middle, "Fragments", **options)
        return top

    def _draw_differences(self, page: _Page, top: float) -> None:
        for one in self.differences:
            axes = page.axes(one.name, self.column, top + 4, self.right, _CURVE)
            draw_difference(axes, one, self.differences)
            right, baseline = self.column - _GAP, top + 4 + _CURVE
            colour = style.colour(one.colour)
            page.text(right, baseline - _LINE, one.name, color=colour, weight="bold", ha="right")
            page.text(right, baseline, one.describe(), size=SMALL_SIZE, ha="right")
            top += _CURVE + _TICKS + 6

    def _legend(self) -> list[list[tuple[float, str, str]]]:
        """Lines of the tracks' names, each with its left edge and its colour."""
        lines: list[list[tuple[float, str, str]]] = []
        left = self.width
        for track, (name, *_) in zip(self.tracks, self.keys, strict=True):
            width = text_width(name, TEXT_SIZE, "bold")
            if left + width > self.width - _EDGE:
                lines.append([])
                left = self.left
            lines[-1].append((left, name, style.colour(track.colour)))
            left += width + 10
        return lines


def _key(subject: Subject, track: Track, densities: Densities | None) -> list[str]:
    """The lines beside a track: its name, its size, and an event's or a posterior's estimate."""
    lines, size = [plain(track.name, 26)], len(track.members)
    if size > 1:
        lines.append(f"{size:,} samples")
    row = densities.row if densities else 0
    psi = mean_psi(subject.psi[:, track.members])[row]
    if (densities or (subject.is_event and len(subject.rows) == 2)) and np.isfinite(psi):
        low, high = (values[row, track.members[0]] for values in (subject.low, subject.high))
        lines.append(
            f"mean Ψ = {psi:.2f}" if size > 1 else f"Ψ = {psi:.2f} ({low:.2f} to {high:.2f})"
        )
    return lines
