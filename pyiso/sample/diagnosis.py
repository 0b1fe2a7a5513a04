"""Warnings about a sample whose numbers may not mean what its user thinks, and errors where they
cannot."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyiso._core.sample import Sample
from pyiso.errors import InputError
from pyiso.inputs.bam_stream import MINIMAP2
from pyiso.sample.journal import Journal
from pyiso.sample.libraries import has_short_reads, name_library
from pyiso.sample.settings import Settings

ENOUGH_READS = 200  # to judge a share by
ENOUGH_TO_REFUSE = 50  # spliced reads, if almost none of them match
ENOUGH_JUNCTIONS = 20  # more than the new isoforms of a gene or two would have
HIGH_OVERDISPERSION = 0.5  # ordinary libraries have about 0.1
MOST_UNEXPLAINED = 0.2  # of the fragments
FIT_NO_ISOFORM = "lie in genes but fit none of their isoforms"

_CAUSES = {
    "pre_mrna": "lie in introns, as in nuclear RNA or genomic DNA.",
    "unexplained": "lie in genes but fit no isoform: is the annotation of the same assembly?",
    "wrong_strand": "lie on their genes' opposite strand: check the strandedness.",
    "intergenic": "lie outside genes: is the annotation complete, and of the same assembly?",
    "unannotated_contig": "lie on contigs with no genes: compare the two files' contig names.",
    "unmapped": "are unmapped: check the aligner's log.",
}


def check_junctions(
    counts: Mapping[str, int], source: str, sparse_annotation: bool, journal: Journal
) -> None:
    """Reads outside its spliced genes do not refute an annotation, which may be of a few genes."""
    spliced, known = counts["spliced_reads"], counts["spliced_as_known"]
    in_genes = known + counts["spliced_anew_in_genes"]
    judged = spliced >= ENOUGH_READS and not sparse_annotation
    if _splicing_is_common(spliced, _reads(counts)):
        if _almost_none(known, in_genes):
            raise _wrong_annotation(source, known / in_genes)
        if judged and not known:
            raise _wrong_annotation(source, 0)
    if judged and known < 0.7 * spliced:
        journal.warn(_few_junctions_match(known / spliced))


def check_long_reads(
    records: Mapping[str, int],
    source: str,
    settings: Settings,
    has_short: bool,
    preset: str | None = None,
) -> None:
    """`preset` is one that chooses isoforms."""
    if not (reads := records.get("long_reads")):
        return
    found = f"{source}: there are {reads:,} long reads"
    if preset := preset or settings.preset:
        raise InputError(
            f"{found}, and the preset {preset} is a method for short ones. Leave it out."
        )
    if not has_short and (settings.fragment_mean or settings.fragment_sd):
        raise InputError(
            f"{found}, which are not fragments. Leave out --fragment-mean and --fragment-sd."
        )


def check_discovered_junctions(
    agreement: Mapping[str, int], records: int, source: str, journal: Journal
) -> None:
    """New junctions are what discovery is for, so it takes more to refute the annotation."""
    known, unknown = agreement["known"], agreement["unknown"]
    total = known + unknown
    shifted = agreement["off_by_one"] > unknown / 2
    if not shifted and agreement["unknown_junctions"] < ENOUGH_JUNCTIONS:
        return
    if _splicing_is_common(total, records) and _almost_none(known, total):
        raise _wrong_annotation(source, known / total)
    if total >= ENOUGH_READS and known < total / 2:
        journal.warn(_few_junctions_match(known / total))


def _splicing_is_common(spliced: int, reads: int) -> bool:
    """Otherwise the spliced reads may be mostly the aligner's mistakes."""
    return spliced >= reads / 100


def _almost_none(known: int, total: int) -> bool:
    return total >= ENOUGH_TO_REFUSE and known < total / 20


def _few_junctions_match(share: float) -> str:
    return (
        f"Only {share:.1%} of the spliced reads join annotated exons. The annotation may be "
        "incomplete, of another assembly, or off by one in its coordinates."
    )


def _wrong_annotation(source: str, share: float) -> InputError:
    return InputError(
        f"{source}: only {share:.1%} of the spliced reads match the annotation's junctions, so it "
        "is of another assembly, or its coordinates are off by one. Give the annotation of the "
        "genome that the reads were aligned to."
    )


def _reads(counts: Mapping[str, int]) -> int:
    return 2 * counts["pairs"] + counts["single_reads"]


def diagnose_library(sample: Sample, journal: Journal) -> None:
    counts = sample.counts
    libraries = sample.libraries
    for one in libraries:
        own = one["counts"]
        if (
            "long_reads" in one
            and own["single_reads"] >= 10 * ENOUGH_READS
            and own["spliced_reads"] < own["single_reads"] / 200
        ):
            journal.warn(f"Hardly any long read is spliced. Align them with {MINIMAP2}.")
    for one in libraries:
        is_alone, own = len(libraries) == 1, one["counts"]
        if not is_alone and _reads(own) < max(ENOUGH_READS, _reads(counts) / 100):
            continue
        for message in filter(None, [_judge_strands(one, own), _judge_lengths(one, own)]):
            journal.warn(message if is_alone else f"For {name_library(one, journal)}: {message}")
    if not has_short_reads(sample):
        return
    reads, spliced = _reads(counts), counts["spliced_reads"]
    if reads >= 10 * ENOUGH_READS and spliced < reads / 2000:
        journal.warn(
            f"Only {spliced:,} of {reads:,} reads are spliced. Isoforms are told apart by their "
            "junctions, so the reads need a spliced aligner, such as STAR or HISAT2."
        )
    loci = sample.three_prime_loci
    if loci["tagged"] > max(loci["judged"] / 2, 2):
        journal.warn(
            f"In {loci['tagged'] / loci['judged']:.0%} of the long genes the reads lie only at the "
            "3' end, as in a library of 3' tags or of degraded RNA. Such reads tell few isoforms "
            "apart, and TPM, which divides by length, is too low for long transcripts."
        )


def _judge_strands(library: Mapping[str, Any], counts: Mapping[str, int]) -> str | None:
    total = counts["sense"] + counts["antisense"]
    if total < ENOUGH_READS:
        return None
    sense = counts["sense"] / total
    used, detected = library["strandedness"], library["detected_strandedness"]
    if used != detected:
        return (
            f"The strandedness was given as {used}, but the reads look {detected}: read 1 has its "
            f"gene's sense in {sense:.1%} of fragments. Leave the setting out to detect it."
        )
    if detected == "unstranded" and abs(sense - 0.5) > 0.15:
        return (
            f"Read 1 has its gene's sense in {sense:.1%} of fragments, which is neither stranded "
            "nor unstranded. The library was taken as unstranded."
        )
    return None


def _judge_lengths(library: Mapping[str, Any], counts: Mapping[str, int]) -> str | None:
    lengths = f"{library['length_mean']:.0f} bases (SD {library['length_sd']:.0f})"
    remedy = "Give --fragment-mean and --fragment-sd if you know them."
    if library["length_source"] == "assumed":
        cause = "Too few pairs lie in long exons to" if counts["pairs"] else "Single reads cannot"
        return f"{cause} show the fragment length, so {lengths} was assumed. {remedy}"
    if library["length_source"] == "coverage":
        return (
            f"The reads do not show the fragment length, so {lengths} was inferred from the "
            f"coverage near transcripts' ends. {remedy}"
        )
    if library["length_source"] == "other libraries":
        return f"The fragment length of {lengths} was taken from the sample's other libraries."
    if library["length_source"] == "learned" and library["length_evidence"] < 20:
        return (
            f"Few pairs lie in long exons, so the fragment length of {lengths} is uncertain. "
            f"{remedy}"
        )
    return None


def diagnose_bias(bias: Mapping[str, Any], journal: Journal) -> None:
    if bias["too_few"]:
        journal.warn(
            f"Too few isoforms ({bias['isoforms']}) have enough fragments to learn bias from, so "
            "coverage was taken as even."
        )


def diagnose_overdispersion(overdispersion: float, journal: Journal) -> None:
    if overdispersion > HIGH_OVERDISPERSION:
        journal.warn(
            f"Coverage fits the isoforms poorly (overdispersion {overdispersion:.2f}), so their "
            "estimates are unsure. The reads may cover only parts of genes, as in a 3' library or "
            "a slice of a BAM file, or the main isoforms may be missing."
        )


def diagnose_annotation(
    genes: Mapping[str, Any], fates: Mapping[str, int], journal: Journal
) -> None:
    shares = genes["unannotated_share"][genes["count"] >= ENOUGH_READS]
    if (poorly_explained := np.sum(shares > 0.5)) > 0.2 * len(shares):
        journal.warn(
            f"In {poorly_explained:,} of {len(shares):,} well-covered genes, most molecules are "
            "spliced as none of the annotated isoforms is (unannotated_share in genes.tsv). They "
            "are counted to the most similar ones. Give a fuller annotation, or find the missing "
            "isoforms with `pyiso discover` or `pyiso cohort`."
        )
    elif fates["unexplained"] > MOST_UNEXPLAINED * max(total := sum(fates.values()), ENOUGH_READS):
        journal.warn(
            f"{fates['unexplained'] / total:.0%} of the fragments {FIT_NO_ISOFORM}, and count for "
            "none. Give a fuller annotation, or find the missing isoforms with `pyiso discover`."
        )


def diagnose_unmappable(left_out: int, kept: int, journal: Journal) -> None:
    if left_out > kept:
        journal.warn(
            f"{left_out / (left_out + kept):.1%} of the fragments were left out as unmappable. "
            "Check that the BED file lists the positions that are not unique, and no others."
        )


def diagnose_fates(fates: Mapping[str, int], journal: Journal) -> None:
    total = sum(fates.values())
    if not total:
        journal.warn("No fragment was counted: every record is failed, supplementary or skipped.")
    elif fates["assigned"] < 0.2 * total:
        main = max(_CAUSES, key=lambda fate: fates[fate])
        journal.warn(
            f"Only {fates['assigned'] / total:.1%} of the fragments were assigned to isoforms. "
            f"{fates[main] / total:.1%} {_CAUSES[main]}"
        )
