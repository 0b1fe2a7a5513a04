// GTF, GFF3 and BED: whatever is accepted is a valid Annotation, however the file was cut.
#include <optional>
#include <set>

#include "common/errors.hpp"
#include "harness.hpp"
#include "paths/loci.hpp"

namespace pyiso::fuzz {
namespace {

// Segments take memory in proportion to the coordinates, and would slow the search.
constexpr std::int32_t furthest_to_segment = 1'000'000;

std::optional<ParsedAnnotation> accepted(const Pieces& pieces, bool infer_genes, bool coding) {
    try {
        return parse(pieces, infer_genes, coding);
    } catch (const InputError&) {
        return std::nullopt;
    }
}

void check_promises(const Annotation& annotation) {
    std::set<std::string> transcript_ids, gene_ids;
    std::vector<std::int32_t> gene_contigs(annotation.genes.size(), -1);
    for (const Transcript& transcript : annotation.transcripts) {
        require(transcript_ids.insert(transcript.id).second, "transcript ids are unique");
        require(std::size_t(transcript.contig) < annotation.contigs.size(), "contigs exist");
        std::int32_t& contig = gene_contigs.at(transcript.gene);
        require(contig < 0 || contig == transcript.contig, "a gene lies on one contig");
        contig = transcript.contig;
        require(!transcript.exons.empty(), "a transcript has an exon");
        std::int32_t last_end = -1;
        for (const Interval& exon : transcript.exons) {
            require(last_end < exon.start && exon.start < exon.end, "exons are in order, apart");
            last_end = exon.end;
        }
    }
    for (const Gene& gene : annotation.genes) {
        require(gene_ids.insert(gene.id).second, "gene ids are unique");
    }
    for (const std::int32_t contig : gene_contigs) require(contig >= 0, "a gene has a transcript");
}

void check_coding(const ParsedAnnotation& parsed) {
    const std::vector<Transcript>& transcripts = parsed.annotation.transcripts;
    require(parsed.coding.of_transcripts.size() == transcripts.size(), "each has an entry");
    for (std::size_t index = 0; index < transcripts.size(); ++index) {
        const Cds& cds = parsed.coding.of_transcripts[index];
        require(cds.phase >= -1 && cds.phase < 3, "a phase is 0, 1, 2 or unknown");
        std::int32_t last_start = transcripts[index].span().start;
        for (const Interval& piece : cds.pieces) {
            require(last_start <= piece.start && piece.start < piece.end, "a CDS is in order");
            last_start = piece.start;
        }
    }
    for (const Selenocysteine& codon : parsed.coding.selenocysteines) {
        require(0 <= codon.bases.start && codon.bases.start < codon.bases.end, "codons have bases");
    }
}

void check_loci(const Annotation& annotation) {
    for (const Transcript& transcript : annotation.transcripts) {
        if (transcript.span().end > furthest_to_segment) return;
    }
    const Executor executor;
    std::size_t placed = 0;
    const Loci loci(annotation, Segments(annotation, executor), executor);
    for (const Locus& locus : loci.loci) placed += locus.transcripts.size();
    require(placed == annotation.transcripts.size(), "each transcript is in one locus");
}

}  // namespace
}  // namespace pyiso::fuzz

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace pyiso::fuzz;
    const Input input(data, size);
    const auto whole = accepted(cut(input.file), input.flag(0), true);
    const auto pieced = accepted(cut(input.file, input.piece_size), input.flag(0), false);
    require(whole.has_value() == pieced.has_value(), "cuts do not decide what is accepted");
    if (!whole) return 0;
    require(digest(whole->annotation) == digest(pieced->annotation),
            "neither cuts nor keeping the CDS change the annotation");
    check_promises(whole->annotation);
    check_coding(*whole);
    if (input.flag(1)) check_loci(whole->annotation);
    return 0;
}
