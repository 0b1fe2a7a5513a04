"""Checks on the text of a figure, as it is drawn."""

from itertools import combinations
from unittest import mock

from matplotlib.text import Text

from pyiso.plots.style import styled


def drawn_labels(figure):
    """Each text that is drawn, with its box in pixels. A figure also holds ticks that are not."""
    found, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            found[id(text)] = text, text.get_window_extent(renderer)
        draw(text, renderer)

    with styled(), mock.patch.object(Text, "draw", record):
        figure.draw_without_rendering()
    return list(found.values())


def overlapping_labels(figure):
    """Pairs of labels that overlap, and labels that run off the page."""
    labels = drawn_labels(figure)
    faults = [
        (one.get_text(), other.get_text())
        for (one, box), (other, other_box) in combinations(labels, 2)
        if box.padded(-0.3).overlaps(other_box.padded(-0.3))
        and not one.get_rotation() == other.get_rotation() == 45  # boxes are upright
    ]
    page = figure.bbox.padded(0.5)
    return faults + [
        (text.get_text(), "the edge")
        for text, box in labels
        if page.count_contains(box.corners()) < 4
    ]
