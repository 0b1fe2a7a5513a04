"""Warnings about a sample whose numbers may not mean what its user thinks."""

from collections.abc import Mapping
from typing import Any

from pyiso.engine.journal import Journal

ENOUGH_READS = 200  # to judge a share by
LONG_READ = 400
VERY_LUMPY = 0.5  # ordinary libraries have about 0.1

_CAUSES = {
    "pre_mrna": "lie in introns, as in nuclear RNA or genomic DNA.",
    "unexplained": "lie in genes but fit no isoform: is the annotation of the same assembly?",
    "wrong_strand": "lie on their genes' opposite strand: check the strandedness.",
    "intergenic": "lie outside genes: is the annotation complete, and of the same assembly?",
    "unannotated_contig": "lie on contigs with no genes: compare the two files' contig names.",
    "unmapped": "are unmapped: check the aligner's log.",
}


def diagnose_library(
    library: Mapping[str, Any], counts: Mapping[str, int], sparse_annotation: bool, journal: Journal
) -> None:
    _diagnose_strands(library, counts, journal)
    _diagnose_lengths(library, counts, journal)
    reads = 2 * counts["pairs"] + counts["single_reads"]
    spliced, new = counts["spliced_reads"], counts["reads_with_new_junctions"]
    if spliced >= ENOUGH_READS and new > spliced / 2 and not sparse_annotation:
        journal.warn(
            f"Only {1 - new / spliced:.1%} of the spliced reads join annotated exons. The "
            "annotation may be of another assembly, or its coordinates off by one."
        )
    if reads >= 50 * ENOUGH_READS and spliced < reads / 2000:
        journal.warn(
            f"Only {spliced:,} of {reads:,} reads are spliced. Isoforms are told apart by their "
            "junctions, so the reads need a spliced aligner, such as STAR or HISAT2."
        )
    if library["read_length"] > LONG_READ:
        journal.warn(
            f"The reads are long (most often {library['read_length']:,} bases or more). The model "
            "is one of fragmented RNA, and its effective lengths and TPM do not suit long reads."
        )


def _diagnose_strands(
    library: Mapping[str, Any], counts: Mapping[str, int], journal: Journal
) -> None:
    total = counts["sense"] + counts["antisense"]
    if total < ENOUGH_READS:
        return
    sense = counts["sense"] / total
    used, detected = library["strandedness"], library["detected_strandedness"]
    if used != detected:
        journal.warn(
            f"The strandedness was given as {used}, but the reads look {detected}: read 1 has its "
            f"gene's sense in {sense:.1%} of fragments. Leave the setting out to detect it."
        )
    elif detected == "unstranded" and abs(sense - 0.5) > 0.15:
        journal.warn(
            f"Read 1 has its gene's sense in {sense:.1%} of fragments, which is neither stranded "
            "nor unstranded. The library was taken as unstranded."
        )


def _diagnose_lengths(
    library: Mapping[str, Any], counts: Mapping[str, int], journal: Journal
) -> None:
    lengths = f"{library['length_mean']:.0f} bases (SD {library['length_sd']:.0f})"
    remedy = "Give --fragment-mean and --fragment-sd if you know them."
    if library["length_source"] == "assumed":
        cause = "Too few pairs lie in long exons to" if counts["pairs"] else "Single reads cannot"
        journal.warn(f"{cause} show the fragment length, so {lengths} was assumed. {remedy}")
    elif library["length_source"] == "learned" and library["length_evidence"] < 20:
        journal.warn(
            f"Few pairs lie in long exons, so the fragment length of {lengths} is uncertain. "
            f"{remedy}"
        )


def diagnose_bias(bias: Mapping[str, Any], journal: Journal) -> None:
    if bias["too_few"]:
        journal.warn(
            f"Too few isoforms ({bias['isoforms']}) have enough fragments to learn bias from, so "
            "coverage was taken as even."
        )


def diagnose_misfit(lumpiness: float, journal: Journal) -> None:
    if lumpiness > VERY_LUMPY:
        journal.warn(
            f"Coverage fits the isoforms poorly (lumpiness {lumpiness:.2f}), so their "
            "intervals are wide. The reads may cover only parts of genes, as in a 3' library or a "
            "slice of a BAM file, or the main isoforms may be missing."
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
