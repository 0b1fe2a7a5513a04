"""`pyiso.qtl`: the genetic variants that change the ratios of a gene's isoforms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from pyiso.commands.qtl.covariates import CovariateTable
from pyiso.commands.qtl.diagnosis import check_contigs, check_findings
from pyiso.commands.qtl.mapping import map_genes
from pyiso.commands.qtl.phenotype_bed import BED_FILES, phenotype_parts
from pyiso.commands.qtl.phenotypes import FEWEST_FREE_SAMPLES
from pyiso.commands.qtl.places import GenePlaces, places_from_annotation, places_from_bed
from pyiso.commands.qtl.plink import chromosome_codes
from pyiso.commands.qtl.samples import shared_samples
from pyiso.commands.qtl.scan import LEAST_VARIANCE
from pyiso.commands.qtl.settings import QtlSettings
from pyiso.commands.qtl.tables import (
    ID_COLUMNS,
    TABLE_FILES,
    factor_table,
    level_table,
    make_tables,
    pair_table,
)
from pyiso.commands.qtl.traits import make_traits
from pyiso.commands.qtl.usage import ExpressionTable, ResultFolders
from pyiso.commands.qtl.windows import Windows
from pyiso.errors import InputError, OutputError, UsageError
from pyiso.inputs.genotypes import Genotypes
from pyiso.inputs.paths import (
    PathLike,
    Paths,
    as_path,
    as_paths,
    by_role,
    check_input,
    describe_input,
    in_role,
)
from pyiso.jobs.run_record import choose_threads, run_record
from pyiso.progress import Progress
from pyiso.results.findings import CALLED_Q_VALUE
from pyiso.results.folder import check_output
from pyiso.results.parts import Column, Part, Table
from pyiso.results.result import (
    DOSAGES_FILE,
    EXPRESSION_FILE,
    FACTORS_FILE,
    GENES_FILE,
    ISOFORMS_FILE,
    PAIRS_FILE,
    TRANSCRIPTS_FILE,
    Result,
)
from pyiso.sample.journal import Journal


def qtl(
    expression: PathLike,
    genotypes: Paths,
    annotation: Paths | None = None,
    *,
    genes: PathLike | None = None,
    covariates: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
    window: int = 100_000,
    maf: float = 0.05,
    max_missing: float = 0.1,
    min_expression: float | None = None,
    genotype_field: str = "auto",
    permutations: int = 10_000,
    factors: int | None = None,
    eqtls: bool = False,
    phenotype_bed: str | None = None,
    infer_genes: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Map splicing QTLs: the genetic variants that change a gene's isoform fractions.

    Args:
        expression: A folder with a result of `cohort` or `quant` for each sample, or a table with
            a row for each transcript and a column for each sample.
        genotypes: A sorted VCF or BCF file, or one for each chromosome.
        annotation: Says where the genes are. The default is a `cohort` folder's transcripts.gtf.
        genes: A BED file of the genes, in place of `annotation`.
        covariates: A table with the samples in its rows or its columns.
        output: The folder to write, which is checked before the work starts.
        force: Replace an earlier result in `output`.
        window: How many bases beyond each end of a gene its variants may lie.
        maf: The lowest frequency of the minor allele, among the samples of a gene's test.
        max_missing: The largest proportion of those samples whose genotype may be unknown.
        min_expression: What a gene needs in a sample for that sample to count. For a folder it is
            in fragments, and 10 by default. For a table it is in the table's units.
        genotype_field: "GT", "DS", or "auto" for DS where there is one and else GT.
        permutations: The most for one gene.
        factors: How many principal components of the phenotypes to use as covariates. The default
            is those that exceed chance.
        eqtls: Also find the variants that change the genes' levels.
        phenotype_bed: "qtltools" or "tensorqtl", to write the phenotypes for that program too.
        infer_genes: If the annotation names no genes, group the transcripts whose exons overlap.
        seed: Seeds the permutations.
        threads: The default is the processors that this job may use. Results do not depend on it.
        progress: Called with the name of a stage, and the proportion done or None.

    Raises:
        UsageError: An argument is wrong.
        InputError: A file is missing or damaged, or does not fit the others.
        OutputError: `output` is occupied or cannot be written.
    """
    settings = QtlSettings(
        window,
        maf,
        max_missing,
        min_expression,
        genotype_field,
        permutations,
        phenotype_bed,
        seed,
        factors,
        bool(eqtls),
    )
    thread_count, journal = choose_threads(threads), Journal(progress)
    paths = _find_inputs(expression, genotypes, annotation, genes, covariates)
    target = None if output is None else as_path(output, "output")
    if target is not None:
        _check_target(target, paths, settings, force)

    result = _run(paths, settings, infer_genes, thread_count, journal)
    if target is not None:
        with journal.stage("writing", "Writing"):
            result.write(target, force)
    return result


def _find_inputs(
    expression: object, genotypes: object, annotation: object, genes: object, covariates: object
) -> dict[str, Path]:
    source = as_path(expression, "expression")
    if annotation is None and genes is None and (source / TRANSCRIPTS_FILE).is_file():
        annotation = source / TRANSCRIPTS_FILE
    if (annotation is None) == (genes is None):
        raise UsageError("give either an annotation (-a) or a BED file of genes (--genes)")
    files = {"expression": source, "genotypes": as_paths(genotypes, "genotypes")}
    paths = by_role({**files, "annotation": annotation, "genes": genes, "covariates": covariates})
    for role, path in paths.items():
        if not (role == "expression" and path.is_dir()):
            check_input(path)
    return paths


def _check_target(target: Path, paths: dict[str, Path], settings: QtlSettings, force: bool) -> None:
    source, resolved = paths["expression"].resolve(), target.resolve()
    is_sample = resolved.parent == source and (resolved / ISOFORMS_FILE).exists()
    if resolved == source or (is_sample and not (resolved / DOSAGES_FILE).exists()):
        raise OutputError(f"{target}: this holds the input. Choose another output folder.")
    names = [*TABLE_FILES, *BED_FILES.get(settings.phenotype_bed or "", ())]
    names += [EXPRESSION_FILE] * settings.eqtls + [FACTORS_FILE] * (settings.factors != 0)
    check_output(target, names, force, paths.values())


def _run(
    paths: dict[str, Path], settings: QtlSettings, infer_genes: bool, threads: int, journal: Journal
) -> Result:
    with journal.stage("reading", "Reading the samples"):
        genotypes, path = Genotypes(in_role(paths, "genotypes")), paths["expression"]
        genotyped = genotypes.samples[paths["genotypes"]]
        source = (ResultFolders if path.is_dir() else ExpressionTable)(path, genotyped)
        names = {path: source.samples, **genotypes.samples}
        table = (
            CovariateTable(paths["covariates"], genotyped, journal)
            if "covariates" in paths
            else None
        )
        if table:
            names[paths["covariates"]] = table.samples
        samples, left_over = shared_samples(names, journal)
        matrix, kinds = (
            table.matrix(samples, journal) if table else (np.ones((len(samples), 1)), {})
        )
        _check_samples(samples, matrix.shape[1] + (settings.factors or 0))
        known = _read_places(paths, infer_genes)
        _follow_plinks_codes(known, genotypes, journal)
        usage = source.read(samples, settings.min_expression, known, journal, settings.eqtls)
        places = known.locate(list(usage.rows), path)
    with journal.stage("factors", "Finding hidden factors"):
        traits = make_traits(usage, matrix, settings, journal)
    with journal.stage("testing", "Testing"):
        windows = Windows(places, settings.window)
        runs = genotypes.variants(
            samples,
            windows.regions(),
            use_calls=settings.genotype_field != "DS",
            use_dosages=settings.genotype_field != "GT",
            least_frequency=settings.maf,
            least_variance=LEAST_VARIANCE,
            most_missing=settings.max_missing,
        )
        variants = windows.fill(runs)
        genes = list(usage.rows)
        outcomes = map_genes(genes, traits, places, variants, settings, threads, journal)
        tables = make_tables(usage, places, outcomes[0], samples, labels := known.name(genes))
        by_trait = {trait.name: found for trait, found in zip(traits, outcomes, strict=True)}
        tables[PAIRS_FILE] = pair_table(usage, places, by_trait)
    findings = {"genes": _tally(tables[GENES_FILE])}
    if settings.eqtls:
        tables[EXPRESSION_FILE] = level_table(usage, places, by_trait["expression"], labels)
        findings["gene_levels"] = _tally(tables[EXPRESSION_FILE])
    if any(trait.factors for trait in traits):
        tables[FACTORS_FILE] = factor_table(traits, samples)
    check_contigs(genotypes, places, known.path, journal)
    check_findings(
        max(findings.values(), key=lambda one: one["tested"]), genotypes, known.path, journal
    )
    parts: dict[str, Part] = {name: Table(table, threads) for name, table in tables.items()}
    if dialect := settings.phenotype_bed:
        with journal.stage("phenotypes", "Making the phenotype BED"):
            parts |= phenotype_parts(dialect, usage, places, samples, genotypes.contigs)
    parameters = {**asdict(settings), "infer_genes": infer_genes, "threads": threads}
    run = {
        **run_record("qtl", parameters, {role: describe_input(at) for role, at in paths.items()}),
        "checksums": usage.checksums,
        "design": {
            "samples": samples,
            "left_over": left_over,
            "covariates": kinds,
            "factors": {trait.name: trait.factors for trait in traits},
        },
        "alleles": dict(genotypes.fates),
        "findings": findings,
        "warnings": journal.warnings,
        "timings": dict(journal.timings),
    }
    return Result(run, parts)


def _read_places(paths: dict[str, Path], infer_genes: bool) -> GenePlaces:
    if "genes" in paths:
        return places_from_bed(paths["genes"])
    return places_from_annotation(in_role(paths, "annotation"), infer_genes)


def _follow_plinks_codes(known: GenePlaces, genotypes: Genotypes, journal: Journal) -> None:
    placed = {gene: place for gene, place in known.places.items() if place}
    codes = chromosome_codes({place.contig for place in placed.values()}, genotypes.declared)
    for gene, place in placed.items():
        known.places[gene] = replace(place, contig=codes.get(place.contig, place.contig))
    for name, code in codes.items():
        journal.warn(f"{genotypes}: the contig {code} was taken for {name}, as PLINK numbers it.")


def _check_samples(samples: list[str], columns: int) -> None:
    if len(samples) < columns + FEWEST_FREE_SAMPLES:
        test = f"a test with {columns - 1} columns of covariates" if columns > 1 else "the test"
        raise InputError(
            f"only {len(samples)} samples are in every file, and {test} needs "
            f"{columns + FEWEST_FREE_SAMPLES}. Check the samples' names, or "
            + ("use fewer covariates." if columns > 1 else "add samples.")
        )
    if taken := set(samples).intersection(ID_COLUMNS):
        raise InputError(
            f"a sample is called {min(taken)}, as a column of the result is. Rename it."
        )


def _tally(genes: Mapping[str, Column]) -> dict[str, Any]:
    untested = Counter(genes["status"])
    return {
        "total": len(genes["status"]),
        "tested": untested.pop("tested", 0),
        "called": int(np.count_nonzero(np.asarray(genes["q_value"]) <= CALLED_Q_VALUE)),
        "untested": dict(untested),
    }
