"""What all figures share: colours, type, names as plain text, and the bytes of a file."""

from __future__ import annotations

import io
import logging
import re
import threading
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import matplotlib
from matplotlib import font_manager, rcsetup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from pyiso.errors import UsageError

logger = logging.getLogger(__name__)

# Okabe and Ito's colours, less yellow and black, and then some of Tol's. All are chosen to be told
# apart by colour-blind readers.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PALETTE = (BLUE, VERMILION, GREEN, "#CC79A7", ORANGE, "#56B4E9", "#332288", "#882255", "#999933")
INK, GREY, PALE = "#222222", "#6E6E6E", "#DDDDDD"

PAGE_WIDTH = 7.2  # inches: two columns of a journal
TITLE_SIZE, TEXT_SIZE, SMALL_SIZE = 9.5, 7.5, 6.5  # points
FORMATS = ("pdf", "svg", "png")

_FONT = "DejaVu Sans"  # matplotlib brings it, so a figure is the same on every machine
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_SETTINGS: dict[Any, Any] = {
    **{key: value for key, value in dict.items(matplotlib.rcParamsDefault) if key != "backend"},
    "font.sans-serif": [_FONT, "Helvetica", "Arial"],
    "font.size": TEXT_SIZE,
    "text.color": INK,
    "text.hinting": "no_hinting",  # so that text is as wide in every format
    "figure.titlesize": TITLE_SIZE,
    "figure.titleweight": "bold",
    "axes.titlesize": TEXT_SIZE + 0.5,
    "axes.titlelocation": "left",
    "axes.prop_cycle": rcsetup.cycler(color=PALETTE),
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    **dict.fromkeys(("axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), SMALL_SIZE),
    **dict.fromkeys(("xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.major.pad"), 2.5),
    "ytick.major.pad": 2,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "pyiso",
}
_lock = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Draw inside this, as a block or as the decorator `@styled()`.

    matplotlib takes some settings only from rcParams, so they are changed here and put back.
    """
    with _lock, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `plain` has said so
        yield


class StyledFigure(Figure):
    """Keeps its text as text whoever saves it, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=130)


def new_figure(
    width: float, height: float, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    """In inches. Call it, and draw, inside `styled`."""
    figure = StyledFigure(figsize=(width, height), layout=layout)
    FigureCanvasAgg(figure)
    return figure


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def plain(name: object, longest: int = 60) -> str:
    """A name from a file, as a label that is shown letter for letter, or less its middle."""
    text = "".join(letter if letter.isprintable() else "\ufffd" for letter in str(name))
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-((longest - 1) // 2) :]}"
    if not text.isascii():
        _check_letters(unicodedata.normalize("NFC", text))
    return text.replace("$", r"\$")


@lru_cache(maxsize=1024)
def _check_letters(text: str) -> None:
    known = font_manager.get_font(font_manager.findfont(_FONT)).get_charmap()
    if any(ord(letter) not in known for letter in text):
        logger.warning("The font lacks some letters of %s, which only an SVG file will show.", text)


@lru_cache(maxsize=4096)
def text_width(label: str, size: float, weight: str = "normal") -> float:
    """In points, of one line."""
    font = FontProperties(family=[_FONT], size=size, weight=weight)
    shown = label.replace(r"\$", "$")
    return float(text_to_path.get_text_width_height_descent(shown, font, ismath=False)[0])


def wrap(text: str, width: float, size: float) -> list[str]:
    """Lines of at most `width` points, broken at spaces or after the `@` in an event's id."""
    lines: list[str] = []
    for word in re.findall("[^ @]*[ @]|[^ @]+", text):
        if lines and text_width(lines[-1] + word, size) <= width:
            lines[-1] += word
        else:
            lines.append(word)
    return [line.strip() for line in lines]


def significant(number: float) -> str:
    """To two digits, with a power of ten if it is very small or large."""
    if number == 0 or 1e-3 <= number < 1e4:
        return f"{number:.2g}" if number < 10 else f"{number:,.0f}"
    digits, power = f"{number:.1e}".split("e")
    return f"{digits}\u00d710{str(int(power)).translate(_RAISED)}"


def add_heading(figure: Figure, title: str, lines: Sequence[str] = ()) -> None:
    """A title at the top left of a constrained figure, with lines of small print below it."""
    width, height = 72 * figure.get_size_inches()
    figure.text(6 / width, 1 - 15.5 / height, title, size=TITLE_SIZE, weight="bold")
    for at, line in enumerate(lines):
        figure.text(6 / width, 1 - (26.5 + 9 * at) / height, line, size=SMALL_SIZE, color=GREY)
    rest = 1 - (23 + 9 * len(lines)) / height
    figure.set_layout_engine("constrained", rect=(0, 0, 1, rest))


def format_of(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise UsageError(f"{path}: the name of a figure must end in .pdf, .svg or .png")
    return suffix


def figure_bytes(figure: Figure, file_format: str, dpi: float | None = None) -> bytes:
    """The same on every run."""
    file = io.BytesIO()
    figure.savefig(file, format=file_format, dpi=dpi, metadata=_UNDATED.get(file_format))
    return file.getvalue()
