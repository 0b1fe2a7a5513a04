"""A result of every kind from the example's reads, with awkward names, and a reader of reports."""

from functools import cache
from html.parser import HTMLParser

import pyiso
from tests.commands.qtl.studies import Study
from tests.example import ANNOTATION, write_subset

GENE = "</script><script>alert('$x$')</script><img src=x>&amp;"
SAMPLES = ["<script>", "$x$ & y", "!-->'\"", "_ä"]
GROUPS = ["<b>$a$", "<b>$a$", "_b", "_b"]


def write_inputs(folder):
    """The gene `cassette` is named GENE, and the annotation `partial.gtf` lacks one isoform."""
    text = ANNOTATION.read_text().replace('"cassette";', f'"cassette"; gene_name "{GENE}";')
    (folder / "genes.gtf").write_text(text)
    kept = (line for line in text.splitlines(True) if "cassette.skipped" not in line)
    (folder / "partial.gtf").write_text("".join(kept))
    rows = ["sample\tbam\tgroup\n"]
    for at, (name, group) in enumerate(zip(SAMPLES, GROUPS, strict=True)):
        write_subset(folder / f"{at}.bam", lambda number, at=at: number % 8 == at)
        quoted = name.replace('"', '""')
        rows.append(f'"{quoted}"\t{at}.bam\t{group}\n')
    (folder / "four.tsv").write_text("".join(rows), "utf-8")
    (folder / "two.tsv").write_text("".join(rows[:2] + rows[3:4]), "utf-8")


def result_maker(folder):
    """A function that gives the folder of a kind of result, and makes it on first use."""
    write_inputs(folder)
    bam, genes, partial = folder / "0.bam", folder / "genes.gtf", folder / "partial.gtf"
    four, two = folder / "four.tsv", folder / "two.tsv"
    calls = {
        "quant": lambda **out: pyiso.quant(bam, genes, **out),
        "em": lambda **out: pyiso.quant(bam, genes, inference="em", **out),
        "psi": lambda **out: pyiso.psi(bam, genes, preset="miso", **out),
        "discover": lambda **out: pyiso.discover(bam, partial, **out),
        "quant sheet": lambda **out: pyiso.quant(samples=four, annotation=genes, **out),
        "psi sheet": lambda **out: pyiso.psi(samples=two, annotation=genes, **out),
        "discover sheet": lambda **out: pyiso.discover(samples=two, annotation=partial, **out),
        "cohort": lambda **out: pyiso.cohort(two, partial, **out),
        "diff": lambda **out: pyiso.diff(made("quant sheet"), four, **out),
        "diff of events": lambda **out: pyiso.diff(made("psi sheet"), two, **out),
        "qtl": lambda **out: pyiso.qtl(**Study.draw(3, 40, 5).write(folder), **out),
    }

    @cache
    def made(kind):
        calls[kind](output=folder / kind, threads=1)
        return folder / kind

    return made


class Page(HTMLParser):
    """`tables` has for each a list of rows, as dicts. `images` has their descriptions."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.images, self.text, self._cells, self._in_cell = [], [], "", [], False
        self.feed(path.read_text("utf-8"))
        self.tables = [
            [dict(zip(header, map(str.strip, row), strict=True)) for row in rows]
            for header, *rows in self._cells
        ]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "img":
            self.images.append(dict(attributes)["alt"])
        elif tag == "table":
            self._cells.append([])
        elif tag == "tr":
            self._cells[-1].append([])
        elif tag in ("th", "td"):
            self._cells[-1][-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("th", "table")

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self._cells[-1][-1][-1] += data
