"""What a reader should check before trusting a result, and what to do about it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pyiso.commands.report.clustering import FEWEST_SAMPLES
from pyiso.commands.report.measures import Measures
from pyiso.commands.report.study import Study
from pyiso.jobs.quality import confounded_quality, counted_fragments, library_kind
from pyiso.jobs.samples import SampleResult
from pyiso.plots.clusters import Distances
from pyiso.sample.diagnosis import FIT_NO_ISOFORM, MOST_UNEXPLAINED

# These limits are choices. docs/plots.md lists them.
_SHALLOW = 0.2  # of the median sample's fragments
_UNCONVERGED = 0.02
_ROWS_TO_JUDGE = 50  # a sample's place by: with fewer, one gene can decide it
_OUTLYING = 2.5  # times the usual distance to a nearest neighbour
_MISPLACED = 1.2  # times as far from its own group as from another
_FATES = {
    "pre_mrna": (
        0.3,
        "come from unspliced RNA",
        "That is usual for nuclear or rRNA-depleted RNA, and pyiso allows for it. In a poly(A) "
        "library, suspect genomic DNA, and distrust retained introns.",
    ),
    "unexplained": (
        MOST_UNEXPLAINED,
        FIT_NO_ISOFORM,
        "Isoforms may be missing. Use a fuller annotation, or look for them with pyiso discover.",
    ),
    "wrong_strand": (
        0.1,
        "lie on their genes' other strand",
        "Check any --strandedness that you gave. If it is right, suspect genomic DNA.",
    ),
    "intergenic": (
        0.3,
        "lie outside genes",
        "Check that the annotation is complete, and of the genome that the reads were aligned to. "
        "If it is, suspect genomic DNA or rRNA.",
    ),
    "unannotated_contig": (
        0.3,
        "lie on contigs with no genes",
        "Compare the contigs' names in the alignments and the annotation. Spike-ins and rRNA that "
        "have contigs of their own do no harm.",
    ),
    "unmapped": (
        0.3,
        "are unmapped",
        "Read the aligner's log, and look for adapters, rRNA or another species.",
    ),
}
# For the commands' own warnings that name no remedy, by a phrase of theirs.
_ADVICE = {
    "to learn bias from": "That is expected for a few genes or a slice of a BAM file. In a whole "
    "transcriptome it means very few reads: sequence more deeply.",
    "fits the isoforms poorly": "Look at the reads in the pictures below, and go by the intervals "
    "rather than the estimates. pyiso discover can find missing isoforms.",
    "only at the 3' end": "Check the RNA's integrity, and do not compare such a sample with "
    "intact ones.",
    "join annotated exons": "Check the annotation's assembly. If it is right, look for the missing "
    "isoforms with pyiso discover.",
    "have no NH tag": "If the genes that you care for have close copies, align the reads again "
    "with an aligner that writes the tag, such as STAR or HISAT2.",
    "search was cut short": "Treat the new isoforms that have this flag with caution.",
    "unknown in too many samples": "A few do no harm. If they are many, impute the genotypes, or "
    "leave out the samples that lack most.",
    "biological variation is not measured": "Take the findings as leads, and confirm them with "
    "replicates.",
}


@dataclass(frozen=True)
class Concern:
    problem: str
    advice: str = ""
    samples: list[str] = field(default_factory=list)


def find_concerns(
    study: Study, measures: Measures | None, usage: Distances | None
) -> list[Concern]:
    """Those that can spoil a whole comparison come first."""
    concerns = [*_provenance(study), *_confounded(study)]
    if usage and usage.rows >= _ROWS_TO_JUDGE:
        concerns += [*_misplaced(usage, study.groups), *_outlying(usage, study.groups)]
    if measures:
        concerns += [*_unlike_libraries(study.samples), *_shallow(study.samples)]
        concerns += [*_unclustered(measures, usage), *_fates(study.samples)]
        concerns += _unconverged(measures)
    said = {f"{one.problem} {one.advice}" for one in concerns}  # diff warns of quality too
    return [*concerns, *(one for one in _recorded(study) if one.problem not in said)]


def _provenance(study: Study) -> Iterator[Concern]:
    if study.absence:
        yield Concern(
            "The samples' own results cannot be read, so their quality and reads are not shown.",
            study.absence,
        )


def _confounded(study: Study) -> Iterator[Concern]:
    members: dict[str, list[SampleResult]] = {}
    for sample in study.samples:
        if sample.name in study.groups:
            members.setdefault(study.groups[sample.name], []).append(sample)
    if members and (contrast := study.run.get("design", {}).get("contrast")):
        members = {group: members[group] for group in contrast}
    return (Concern(problem, advice) for problem, advice in confounded_quality(members))


def _misplaced(usage: Distances, groups: Mapping[str, str]) -> Iterator[Concern]:
    of_samples = np.array([groups.get(name, "") for name in usage.names])
    replicated = [group for group, size in Counter(of_samples.tolist()).items() if size > 1]
    found: dict[tuple[str, str], list[str]] = {}
    for at, own in enumerate(of_samples.tolist()):
        if own in replicated:
            others = np.arange(len(of_samples)) != at
            to = {one: usage.matrix[at, others & (of_samples == one)].mean() for one in replicated}
            nearest = min(to, key=to.__getitem__)
            if to[own] > _MISPLACED * to[nearest]:
                found.setdefault((own, nearest), []).append(usage.names[at])
    for (own, nearest), names in found.items():
        yield Concern(
            f"A sample of the group {own} looks more like the group {nearest}.",
            "Check the sample sheet and the lab's records for a swap. Do not relabel a sample on "
            "this evidence alone.",
            names,
        )


def _outlying(usage: Distances, groups: Mapping[str, str]) -> Iterator[Concern]:
    nearest, sizes = np.sort(usage.matrix, axis=1)[:, 1], Counter(groups.values())
    names = [
        name
        for name, distance in zip(usage.names, nearest, strict=True)
        if distance > _OUTLYING * np.median(nearest) > 0 and sizes[groups.get(name, "")] != 1
    ]
    if names and len(usage.names) > FEWEST_SAMPLES:
        yield Concern(
            "A sample's isoform usage is far from that of every other.",
            "Compare its library with the others' below. If the cause is technical, leave it out "
            "of the sheet, and see whether your findings hold.",
            names,
        )


def _unlike_libraries(samples: Sequence[SampleResult]) -> Iterator[Concern]:
    kinds = {sample.name: library_kind(sample) for sample in samples}
    counts = Counter(kinds.values()).most_common()
    if len(counts) > 1:
        listed = "; ".join(f"{count:,} {kind}" for kind, count in counts)
        yield Concern(
            f"The libraries are of different kinds: {listed}.",
            "A difference between kinds can pass for biology. Make sure that each group has some "
            "of each, and give the kind to pyiso diff in --covariates.",
            [name for name, kind in kinds.items() if kind != counts[0][0]],
        )


def _shallow(samples: Sequence[SampleResult]) -> Iterator[Concern]:
    counts = {sample.name: counted_fragments(sample) for sample in samples}
    usual = float(np.median(list(counts.values())))
    if names := [name for name, count in counts.items() if count < _SHALLOW * usual]:
        yield Concern(
            f"A sample has under {_SHALLOW:.0%} of the usual {usual:,.0f} usable fragments.",
            "Its credible intervals are wider, and diff gives it less weight. Check that none of "
            "its lanes is missing, or sequence it again.",
            names,
        )


def _unclustered(measures: Measures, usage: Distances | None) -> Iterator[Concern]:
    if usage and (names := [name for name in measures.samples if name not in usage.names]):
        yield Concern(
            "A sample measures too few genes to be placed among the others by its usage.",
            "Look at its assignment summary below, and consider leaving it out.",
            names,
        )


def _fates(samples: Sequence[SampleResult]) -> Iterator[Concern]:
    for fate, (limit, meaning, advice) in _FATES.items():
        shares = {
            sample.name: fragments["fates"][fate] / fragments["total"]
            for sample in samples
            if (fragments := sample.run["fragments"])["fates"].get(fate, 0)
            > limit * fragments["total"]
        }
        if shares:
            ends = (f"{share:.0%}" for share in (min(shares.values()), max(shares.values())))
            span = " to ".join(dict.fromkeys(ends))
            yield Concern(f"{span} of the fragments {meaning}.", advice, list(shares))


def _unconverged(measures: Measures) -> Iterator[Concern]:
    each = measures.samples.items()
    if names := [name for name, one in each if one.unconverged > _UNCONVERGED * one.measured]:
        yield Concern(
            f"The sampler did not settle for over {_UNCONVERGED:.0%} of the measured "
            f"{'events' if measures.are_events else 'genes'}.",
            "Distrust the credible intervals of the rows that are flagged unconverged."
            + " More --draws lengthen the sampler's run." * (not measures.are_events),
            names,
        )


def _recorded(study: Study) -> Iterator[Concern]:
    """The commands' own warnings. Those that differ only in their figures are given once."""
    if "library" not in study.run:
        yield from (Concern(text, _advice(text)) for text in study.run.get("warnings", []))
    if study.consequences and study.command != "consequences":
        yield from map(Concern, study.consequences.run["warnings"])
    alike: dict[str, dict[str, str]] = {}
    for sample in study.samples:
        for text in sample.run["warnings"]:
            if FIT_NO_ISOFORM in text:  # `_fates` says so
                continue
            alike.setdefault(re.sub(r"\d[\d,.]*", "", text), {})[sample.name] = text
    for texts in alike.values():
        first, text = next(iter(texts.items()))
        whose = f" The figures are those of {first}." * (len(set(texts.values())) > 1)
        yield Concern(text, (_advice(text) + whose).strip(), list(texts))


def _advice(warning: str) -> str:
    return next((advice for phrase, advice in _ADVICE.items() if phrase in warning), "")
