"""A report's title, its headline figures, its table of samples, and how the result was made."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime, timezone
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyiso.commands.report import proteins
from pyiso.commands.report.listing import Column, Listing, listing, percent, share, whole
from pyiso.commands.report.measures import FEWEST_FRAGMENTS, Measures
from pyiso.commands.report.study import Study, finished_at
from pyiso.jobs.quality import library_kind
from pyiso.jobs.samples import SampleResult
from pyiso.labels import FATES
from pyiso.results.findings import CALLED_BAYES_FACTOR, CALLED_Q_VALUE

Fact: TypeAlias = tuple[str, str]

_CALLED = f"q\xa0≤\xa0{CALLED_Q_VALUE}"
_SUBJECTS = {
    "quant": "Isoforms",
    "discover": "Known and new isoforms",
    "cohort": "Known and new isoforms",
    "psi": "Splicing events",
}


def title(study: Study) -> str:
    if study.command == "consequences":
        return "Proteins and decay"
    if study.command == "qtl":
        return "Splicing QTLs (sQTLs)"
    if study.command == "diff":
        design = study.run["design"]
        noun = (
            "Differential splicing"
            if "events" in study.run["findings"]
            else "Differential transcript usage"
        )
        if design["contrast"]:
            return f"{noun} in {' against '.join(reversed(design['contrast']))}"
        return f"{noun} in {len(design['groups'])} groups"
    whose = study.samples[0].name if len(study.samples) == 1 else f"{len(study.samples):,} samples"
    return f"{_SUBJECTS[study.command]} of {whose}"


def headlines(study: Study, measures: Measures | None) -> list[Fact]:
    """Each is a figure, and what it counts."""
    facts = [] if study.command == "consequences" else _headlines(study, measures)
    if study.consequences:
        facts += proteins.headlines(study.consequences.run["findings"])
    return facts


def _headlines(study: Study, measures: Measures | None) -> list[Fact]:
    if study.command == "diff":
        return list(_of_diff(study.run))
    if study.command == "qtl":
        found = study.run["findings"]["genes"]
        return [
            (whole(found["called"]), f"of {_tested(found, 'genes')} with a QTL ({_CALLED})"),
            (whole(found["total"] - found["tested"]), "could not be tested: genes.tsv says why"),
            (whole(len(study.run["design"]["samples"])), "samples"),
        ]
    assert measures
    return list(_of_samples(study, measures))


def _tested(counts: Mapping[str, int], plural: str) -> str:
    return f"{counts['tested']:,} tested {plural.removesuffix('s' * (counts['tested'] == 1))}"


def _of_diff(run: Mapping[str, Any]) -> Iterator[Fact]:
    is_pair = run["model"]["method"] == "pair"
    rule = f"Bayes factor ≥ {CALLED_BAYES_FACTOR}" if is_pair else _CALLED
    least = run["parameters"].get("min_delta")
    changed = f"changed by over {least:g}" if least else "changed"
    for name in ("events", "genes", "isoforms"):
        if (counts := run["findings"].get(name)) and counts["total"]:
            yield whole(counts["called"]), f"of {_tested(counts, name)} {changed} ({rule})"
    if counts := run["findings"].get("gene_levels"):
        yield whole(counts["called"]), f"of {_tested(counts, 'genes')} changed in level ({_CALLED})"
    groups = run["design"]["groups"]
    sizes = ", ".join(f"{len(samples):,} {group}" for group, samples in groups.items())
    yield whole(sum(map(len, groups.values()))), f"samples: {sizes}"


def _of_samples(study: Study, measures: Measures) -> Iterator[Fact]:
    rows = pd.DataFrame(map(_sample_row, study.samples))
    each = " in the median sample" * (len(rows) > 1)
    if (found := study.run.get("discovery")) and "novel" in found:
        yield whole(found["novel"]), f"new isoforms, beside {found['known']:,} known"
    yield whole(rows["fragments"].median()), f"fragments{each}"
    fate = "assigned" if "assigned" in rows else "in_events"
    yield percent(rows[fate].median()), FATES[fate]
    measured = round(np.median([one.measured for one in measures.samples.values()]))
    noun = "event" if measures.are_events else "multi-isoform gene"
    noun += "s" * (measured != 1)
    yield whole(measured), f"{noun} with {FEWEST_FRAGMENTS} fragments or more"


def _sample_row(sample: SampleResult) -> dict[str, Any]:
    library, fragments = sample.run["library"], sample.run["fragments"]
    total, fates = max(fragments["total"], 1), fragments["fates"]
    length = library["fragment_length"]
    return {
        "sample": sample.name,
        "library": library_kind(sample),
        "read_length": library["read_length"],
        "length": length["mean"] if length["source"] == "learned" else None,
        "fragments": fragments["total"],
        **{fate: count / total for fate, count in fates.items()},
        "multi_mapped": fragments["multi_mapped"] / total,
        "lumpiness": sample.run["model"].get("lumpiness"),
    }


def sample_listing(study: Study) -> Listing:
    table = pd.DataFrame(map(_sample_row, study.samples))
    table["group"] = [study.groups.get(sample.name, "NA") for sample in study.samples]
    columns = [
        Column("sample", "Sample"),
        Column("group", "Group"),
        Column("library", "Library"),
        Column("read_length", "Read length", whole),
        Column("length", "Fragment length", whole, "The mean, if the reads showed it"),
        Column("fragments", "Fragments", whole, "A read pair is one fragment"),
        Column("assigned", "Assigned", percent, "To isoforms"),
        Column("in_events", "In events", percent),
        Column("pre_mrna", "Pre-mRNA", percent),
        Column("multi_mapped", "Multi-mapped", percent),
        Column("lumpiness", "Overdispersion", share, "Of coverage: about 0.1 is ordinary"),
    ]
    return listing("Samples", "", table, columns)


def provenance(study: Study) -> list[Fact]:
    """Each is a name and its value."""
    of_samples = study.run.get("command", "merge") == "merge"
    run = study.samples[0].run if of_samples else study.run
    seconds = max(map(finished_at, study.folders)) if of_samples else finished_at(study.folder)
    finished = datetime.fromtimestamp(seconds, timezone.utc)
    facts = [
        ("Command", f"pyiso {study.command}, version {run['version']}"),
        ("Folder", str(study.folder.absolute())),
        ("Finished", f"{finished:%Y-%m-%d %H:%M} UTC"),
    ]
    for role, files in run["inputs"].items():
        if not (of_samples and role == "alignments"):
            listed = files if isinstance(files, list) else [files]
            paths = (file if isinstance(file, str) else file["path"] for file in listed)
            facts.append((f"Input: {role}", ", ".join(paths)))
    given = {name: value for name, value in run["parameters"].items() if name != "threads"}
    settings = (f"{name} = {value}" for name, value in given.items() if value not in (None, []))
    notices = run.get("annotation", {}).get("notices", [])
    return [*facts, ("Settings", ", ".join(settings)), *(("Annotation", one) for one in notices)]
