"""Which genes, isoforms or events a report lists, and in which order."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from pyiso.commands.report.listing import (
    Column,
    Listing,
    change,
    listing,
    share,
    tenths,
    two_digits,
    whole,
)
from pyiso.commands.report.measures import FEWEST_FRAGMENTS, Measures, read_estimates
from pyiso.commands.report.proteins import list_consequences
from pyiso.commands.report.study import TESTS, Study
from pyiso.jobs.samples import SampleResult
from pyiso.plots.subjects import by_evidence
from pyiso.results.result import CATALOGUE_FILE, ISOFORMS_FILE, Result

_IN_USE = 0.05  # the psi from which an isoform counts as used

_GENE = [Column("gene_name", "Gene"), Column("gene_id", "Gene id")]
_EVENT = [_GENE[0], Column("type", "Type"), Column("event_id", "Event", wraps=True)]
_PSI = [
    Column("psi", "Ψ", share),
    Column("psi_low", "Low", share, "The lower end of the 95% credible interval"),
    Column("psi_high", "High", share, "The upper end of the 95% credible interval"),
]
_INTERVAL = [
    Column("delta_psi_low", "Low", change, "The lower end of the 95% confidence interval"),
    Column("delta_psi_high", "High", change, "The upper end of the 95% confidence interval"),
]
_FOLD_INTERVAL = [
    replace(one, key=one.key.replace("delta_psi", "log2_fold_change")) for one in _INTERVAL
]
_VARIANT = [
    Column("variant_id", "Best variant"),
    Column("alt_frequency", "ALT frequency", share),
    Column("distance", "Distance", whole, "In bases, and 0 inside the gene"),
    Column("splice_site_distance", "To splice site", whole, "In bases, to the gene's nearest"),
]
_EVIDENCE = [
    Column("bayes_factor", "Bayes factor", two_digits, "The odds for a change"),
    Column("p_value", "p", two_digits),
    Column("q_value", "q", two_digits, "The false discovery rate among findings this strong"),
]
_NEW_LABELS = ["transcript_id", "gene_id", "gene_name", "status", "differences"]
_NEW_EVIDENCE = ["junction_fragments", "confidence"]


def rank(study: Study, measures: Measures | None) -> list[Listing]:
    listings = [] if study.command == "consequences" else _rank(study, measures)
    if study.consequences and (result := study.consequences.result):
        listings.insert(0, list_consequences(result, listings[0] if listings else None))
    return listings


def _rank(study: Study, measures: Measures | None) -> list[Listing]:
    if study.command in TESTS:
        assert study.source.result
        result = study.source.result
        has_levels = "gene_levels" in study.run["findings"]
        if study.command == "qtl":
            return [_qtls(result), *([_expression_qtls(result)] if has_levels else [])]
        return [_changes(study, result), *([_levels(study, result)] if has_levels else [])]
    assert measures
    if len(study.samples) > 1:
        listings = [_variable(study, measures)]
    else:
        table = read_estimates(study.samples[0])
        listings = [_events(table) if measures.are_events else _genes(table)]
    if (new := _new_isoforms(study)) is not None and len(new):
        listings.insert(0, _list_new(new))
    return listings


def _descending(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.sort_values(list(columns), ascending=False, kind="stable")


def _genes(table: pd.DataFrame) -> Listing:
    table = table[table["fragments"] >= 1].assign(in_use=lambda rows: rows["psi"] >= _IN_USE)
    summed = table.groupby("unit")[["tpm", "in_use"]].transform("sum")
    main = _descending(table.assign(tpm=summed["tpm"], in_use=summed["in_use"]), "psi")
    main = main.drop_duplicates("unit")
    main["others"] = (main["fragments"] - main["count"]) * (main["in_use"] > 1)
    columns = [
        *_GENE,
        Column("fragments", "Fragments", whole),
        Column("tpm", "TPM", tenths),
        Column("in_use", "Isoforms in use", whole, f"Those with a Ψ of {_IN_USE} or more"),
        Column("transcript_id", "Main isoform"),
        *_PSI,
    ]
    caption = (
        "Genes that use several isoforms come first, by their fragments outside the main one. "
        "Ψ is the main isoform's proportion of the gene's molecules."
    )
    return listing("Genes", caption, _descending(main, "others", "fragments"), columns, "gene_id")


def _events(table: pd.DataFrame) -> Listing:
    table = table[table["psi"].notna()].copy()
    table["both"] = np.minimum(table["inclusion_count"], table["exclusion_count"])
    columns = [
        *_EVENT,
        *_PSI,
        Column("inclusion_count", "Inclusion", whole, "Fragments that fit only the first form"),
        Column("exclusion_count", "Exclusion", whole, "Fragments that fit only another form"),
    ]
    caption = (
        "Events with most fragments for both forms come first. Ψ is the proportion of molecules "
        "that have the first form: for a skipped exon, those that include it."
    )
    return listing("Events", caption, _descending(table, "both", "fragments"), columns, "event_id")


def _variable(study: Study, measures: Measures) -> Listing:
    rows = measures.rows[measures.rows["samples"] > 0]
    # What few samples measure is ranked lower, since its spread is less sure.
    rows = rows.assign(
        weight=rows["spread"] * np.sqrt(rows["samples"] - 1),
        fragments=rows["fragments"] / len(study.samples),
    )
    rows = _descending(rows, "weight", "fragments")
    numbers = [
        Column("fragments", "Fragments", whole, "The mean over all samples"),
        Column("samples", "Samples", whole, f"Those with {FEWEST_FRAGMENTS} fragments or more"),
        Column("lowest", "Lowest Ψ", share),
        Column("highest", "Highest Ψ", share),
        Column("spread", "SD", share, "Of Ψ between samples, less their own uncertainty"),
    ]
    caption = (
        "Those whose Ψ varies most between the samples, beyond its uncertainty, come first. This "
        "is no test: pyiso diff compares groups."
    )
    if measures.are_events:
        return listing("Events", caption, rows, [*_EVENT, *numbers], "event_id")
    columns = [*_GENE, Column("transcript_id", "Most variable isoform"), *numbers]
    rows = rows.drop_duplicates("gene_id")
    if study.command != "discover":
        return listing("Genes", caption, rows, columns, "gene_id")
    caption = (
        "Each sample has its own isoforms, and one that it lacks counts here as Ψ = 0. To compare "
        "samples, or to draw them together, give them one catalogue with pyiso cohort."
    )
    return listing("Genes", caption, rows, columns)


def _new_isoforms(study: Study) -> pd.DataFrame | None:
    if study.command == "discover":
        found = pd.concat(_new_in(sample, ISOFORMS_FILE, "tpm") for sample in study.samples)
        found = _descending(found, "junction_fragments")
        if len(study.samples) == 1:
            return found.drop(columns="best_sample")
        found["samples"] = found.groupby("transcript_id")["tpm"].transform("size")
        return _descending(found.drop_duplicates("transcript_id"), "samples")
    if study.run.get("command") == "cohort" and "library" not in study.run:
        found = _new_in(SampleResult("", study.folder, study.run), CATALOGUE_FILE, "mean_tpm")
        return _descending(found.drop(columns="best_sample"), "junction_fragments")
    return None


def _new_in(result: SampleResult, file: str, abundance: str) -> pd.DataFrame:
    table = result.table(file, [*_NEW_LABELS, *_NEW_EVIDENCE, abundance])
    return table[table["status"] == "novel"].assign(best_sample=result.name)


def _list_new(table: pd.DataFrame) -> Listing:
    columns = [
        _GENE[0],
        Column("transcript_id", "Isoform"),
        Column(
            "differences", "What is new", meaning="Beside the nearest known isoform", wraps=True
        ),
        Column("samples", "Samples", whole, "Those in which it was found"),
        Column("best_sample", "Best sample", meaning="That of the figures and the picture"),
        Column("tpm", "TPM", tenths),
        Column("mean_tpm", "Mean TPM", tenths),
        Column("junction_fragments", "Junction fragments", whole, "Across its weakest junction"),
        Column("confidence", "Confidence", share, "It ranks isoforms, but overstates their chance"),
    ]
    caption = (
        "The annotation lacks these, and the best supported come first. Look at the reads before "
        "you believe one: short reads show junctions, but not always how they are combined."
    )
    table = table.assign(differences=table["differences"].map(_in_words))
    subject = [key for key in ("gene_id", "best_sample") if key in table]
    return listing("New isoforms", caption, table, columns, *subject)


def _in_words(differences: str) -> str:
    """Their kinds, without their positions."""
    kinds = Counter(one.partition(":")[0].replace("_", " ") for one in differences.split(","))
    return ", ".join(kind + f" ({count})" * (count > 1) for kind, count in kinds.items())


def _changes(study: Study, result: Result) -> Listing:
    design = study.run["design"]
    shown = design["contrast"] or design["groups"]
    numbers = [
        *(Column(f"psi_{group}", f"Ψ {group}", share, "The group's mean") for group in shown),
        Column("delta_psi", "ΔΨ", change, " minus ".join(reversed(design["contrast"] or []))),
        *_INTERVAL,
        *_EVIDENCE,
    ]
    if "events" in study.run["findings"]:
        caption = (
            "Every tested event, with the clearest change first. Ψ is the proportion of molecules "
            "that have the first form: for a skipped exon, those that include it."
        )
        table = _tested(result.events)
        columns = [*_EVENT, Column("status", "Status"), *numbers]
        return listing("Events", caption, table, columns, "event_id")
    evidence = [column.key for column in _EVIDENCE]
    best = _tested(result.isoforms).drop_duplicates("gene_id")
    table = _tested(result.genes).merge(
        best.drop(columns=[*evidence, "gene_name"]), how="left", on="gene_id"
    )
    caption = (
        "Every tested gene, with the clearest change first. The evidence is the whole gene's, and "
        "Ψ is the proportion of its molecules in the isoform that changed most clearly."
    )
    unannotated = Column(
        "delta_unannotated_share",
        "Δ unannotated",
        change,
        "The change in the proportion of molecules that are none of the listed isoforms",
    )
    columns = [*_GENE, Column("transcript_id", "Isoform"), *numbers, unannotated]
    return listing("Genes", caption, table.fillna({"transcript_id": "NA"}), columns, "gene_id")


def _levels(study: Study, result: Result) -> Listing:
    design = study.run["design"]
    columns = [
        _GENE[0],
        Column("level", "Level"),
        Column("id", "Id"),
        *(
            Column(f"tpm_{group}", f"TPM {group}", tenths, "The group's mean, normalised")
            for group in design["contrast"] or design["groups"]
        ),
        Column("log2_fold_change", "log₂ fold change", change),
        *_FOLD_INTERVAL,
        *_EVIDENCE,
    ]
    caption = (
        "Every gene and isoform whose level was tested, with the clearest change first. Levels are "
        "relative to the genes that did not change."
    )
    table = by_evidence(result.expression.dropna(subset=["p_value"]))
    return listing("Expression", caption, table, columns)


def _tested(table: pd.DataFrame) -> pd.DataFrame:
    return by_evidence(table.dropna(subset=["p_value", "bayes_factor"], how="all"))


def _expression_qtls(result: Result) -> Listing:
    effect = Column("log2_fold_change", "log₂ fold change", change, "With each ALT allele")
    caption = "Every gene whose level was tested, with the clearest effect first."
    table = by_evidence(result.expression.dropna(subset=["p_value"]))
    columns = [*_GENE, *_VARIANT, effect, *_FOLD_INTERVAL, *_EVIDENCE]
    return listing("Expression QTLs", caption, table, columns)


def _qtls(result: Result) -> Listing:
    table = by_evidence(result.genes.dropna(subset=["p_value"]))
    columns = [
        *_GENE,
        *_VARIANT,
        Column("transcript_id", "Isoform"),
        Column("delta_psi", "ΔΨ", change, "With each ALT allele"),
        *_INTERVAL,
        *_EVIDENCE,
    ]
    caption = (
        "Every tested gene, with the clearest effect first. ΔΨ is the change in the isoform's "
        "fraction with each ALT allele. The best variant need not be the cause."
    )
    return listing("Genes", caption, table, columns, "gene_id")
