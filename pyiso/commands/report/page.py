"""Puts a report together. Every name goes through the template, which escapes it."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator
from importlib.resources import files

import jinja2

from pyiso.commands.report import overview
from pyiso.commands.report.clustering import expression_distances, usage_distances
from pyiso.commands.report.concerns import find_concerns
from pyiso.commands.report.measures import Measures, measure
from pyiso.commands.report.pictures import Image, draw_galleries, image
from pyiso.commands.report.rankings import rank
from pyiso.commands.report.study import TESTS, Study
from pyiso.jobs.quality import counted_fragments
from pyiso.plots.clusters import Distances, draw_map, draw_tree
from pyiso.plots.fates import draw_fates
from pyiso.plots.fit import draw_fit, draw_p_values
from pyiso.plots.library import draw_library
from pyiso.plots.volcano import draw_volcano
from pyiso.progress import Progress

_FEWEST_FOR_A_HISTOGRAM = 100
_FEW = 12  # samples of one concern, which are then named in its box and on the map


def make_page(study: Study, threads: int, progress: Progress) -> str:
    """All but its first lines."""
    measures = measure(study.samples, threads, progress) if study.samples else None
    usage = usage_distances(measures) if measures else None
    concerns = find_concerns(study, measures, usage)
    fragments = measures.fragments if measures else {}
    listings = rank(study, measures)
    galleries = draw_galleries(study, listings, fragments, progress)
    progress("Drawing", None)
    figures = dict(_test_figures(study))
    if measures:
        notable = [name for one in concerns if len(one.samples) <= _FEW for name in one.samples]
        figures |= _cluster_figures(study, measures, usage, notable)
        figures |= _quality_figures(study, measures)
    style, script = _asset("page.css"), _asset("page.js")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_asset("page.html")).render(
        title=overview.title(study),
        command=study.command,
        folder=study.folder.resolve().name,
        headlines=overview.headlines(study, measures),
        concerns=concerns,
        few=_FEW,
        findings=list(zip(listings, galleries, strict=True)),
        main=int(study.consequences is not None),
        figures=figures,
        samples=overview.sample_listing(study) if study.samples else None,
        provenance=overview.provenance(study),
        style=style,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files("pyiso.commands.report").joinpath(name).read_text("utf-8")


def _test_figures(study: Study) -> Iterator[tuple[str, Image]]:
    if study.command not in TESTS:
        return
    result = study.source.result
    assert result
    findings = study.run["findings"]
    if study.command == "diff" and (findings.get("events") or findings["isoforms"])["tested"] > 1:
        volcano = draw_volcano(result)
        yield "volcano", image(volcano, "Each change against its evidence")
    p_values = (result.events if "events" in findings else result.genes)["p_value"].dropna()
    if len(p_values) >= _FEWEST_FOR_A_HISTOGRAM:
        yield "p_values", image(draw_p_values(p_values.to_numpy()), "A histogram of the p-values")


def _cluster_figures(
    study: Study, measures: Measures, usage: Distances | None, notable: list[str]
) -> Iterator[tuple[str, Image]]:
    both = {
        "Splicing" if measures.are_events else "Isoform usage": usage,
        "Gene expression": expression_distances(measures),
    }
    if panels := {title: distances for title, distances in both.items() if distances}:
        yield "map", image(draw_map(panels, study.groups, notable), "A map of the samples")
    if usage:
        tree = draw_tree(usage, study.groups, "Difference in Ψ")
        yield "tree", image(tree, "A tree of the samples, and their distances")


def _quality_figures(study: Study, measures: Measures) -> Iterator[tuple[str, Image]]:
    fates = {sample.name: sample.run["fragments"]["fates"] for sample in study.samples}
    yield "fates", image(draw_fates(fates), "Assignment summary")
    libraries = {sample.name: sample.run["library"] for sample in study.samples}
    yield "library", image(draw_library(libraries, study.groups), "Fragment lengths and bias")
    overdispersion = {
        sample.name: (counted_fragments(sample), value)
        for sample in study.samples
        if (value := sample.run["model"].get("lumpiness")) is not None
    }
    widths = {name: one.widths for name, one in measures.samples.items() if len(one.widths[0])}
    if overdispersion or widths:
        fit = draw_fit(
            overdispersion, widths, study.groups, "event" if measures.are_events else "gene"
        )
        yield "fit", image(fit, "Overdispersion of coverage, and the widths of credible intervals")
