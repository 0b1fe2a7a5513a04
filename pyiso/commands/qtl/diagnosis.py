"""Says which genes and variants a run could not use, and fails one that tested nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyiso.commands.qtl.places import Place
from pyiso.errors import InputError
from pyiso.inputs.contigs import match_contigs
from pyiso.inputs.genotypes import Genotypes
from pyiso.inputs.names import list_names
from pyiso.sample.journal import Journal

_ALLELES_THAT = {
    "filtered": "failed a FILTER",
    "no_genotypes": "lack the GT, DS, HDS or GP that was wanted (see --genotype-field)",
    "missing": "are unknown in too many samples (see --max-missing)",
    "invariant": "have nearly the same dosage in every sample",
    "rare": "are too rare (see --maf)",
}
_GENES_THAT = {
    "no_position": "have no place in the annotation or the BED file (check their ids)",
    "one_isoform": "have one isoform (check the genes' ids in the expression data)",
    "few_samples": "are expressed in too few samples (see --min-expression)",
    "constant_usage": "have the same isoform fractions in every sample",
    "no_variants": "have no usable variant in their windows (see --window, and check that the "
    "genes and the variants are on one assembly)",
}


def check_contigs(
    genotypes: Genotypes, places: Sequence[Place | None], source: Path, journal: Journal
) -> None:
    genes = Counter(place.contig for place in places if place)
    ours, theirs = [contig for contig, _ in genes.most_common()], genotypes.contigs
    if not theirs:
        raise InputError(f"{genotypes}: there are no variants. Check the step that made it.")
    matches = match_contigs(ours, theirs)
    if ours and not matches:
        raise InputError(
            f"{genotypes}: its contigs ({list_names(theirs)}) are not those of {source} "
            f"({list_names(ours)}). Give files that name them alike."
        )
    if respelt := [(name, theirs[at]) for name, at in matches.items() if theirs[at] != name]:
        journal.warn(
            f"{genotypes}: contigs were matched by their usual spellings, such as "
            f"{respelt[0][1]} here with {respelt[0][0]} in {source}."
        )
    if bare := [name for name in ours if name not in matches]:
        journal.warn(
            f"{genotypes}: there are no variants on {list_names(bare, 10)}, where "
            f"{sum(genes[name] for name in bare):,} genes lie. Give those contigs' genotypes too, "
            f"named as in {source}."
        )
    matched = set(matches.values())
    if spare := [name for at, name in enumerate(theirs) if at not in matched]:
        journal.warn(f"{genotypes}: no gene lies with the variants on {list_names(spare, 10)}.")


def check_findings(
    genes: Mapping[str, Any], genotypes: Genotypes, source: Path, journal: Journal
) -> None:
    untested, alleles = genes["untested"], genotypes.fates
    if (
        not genes["tested"]
        and "no_variants" in untested
        and not alleles["kept"]
        and any(alleles.values())
    ):
        raise InputError(
            f"{genotypes}: no gene could be tested, since no allele is left: "
            f"{_causes(alleles, _ALLELES_THAT)}."
        )
    if not genes["tested"]:
        raise InputError(f"no gene could be tested: {_causes(untested, _GENES_THAT)}.")
    if lost := untested.get("no_position"):
        journal.warn(f"{source}: {lost:,} genes are not here, or are on several contigs.")
    for fate, why in _ALLELES_THAT.items():
        if alleles[fate] and fate != "rare":
            journal.warn(f"{genotypes}: left out {alleles[fate]:,} alleles that {why}.")


def _causes(counts: Mapping[str, int], wording: Mapping[str, str]) -> str:
    ranked = Counter(counts).most_common()
    return "; ".join(f"{count:,} {wording[cause]}" for cause, count in ranked if count)
