#include "annotation/limits.hpp"

#include <algorithm>
#include <numeric>
#include <string>

#include "common/errors.hpp"

namespace pyiso {
namespace {

constexpr std::size_t longest_line = 64 << 20, most_name_bytes = 256 << 20;
constexpr std::size_t most_pieces = 20'000'000, most_ids = 5'000'000;
constexpr std::size_t most_exons = 10'000, most_isoforms = 10'000;
constexpr std::int32_t longest_transcript = 10'000'000;
constexpr std::int64_t most_exonic_bases = 2'000'000'000, longest_genome = 200'000'000'000;

[[noreturn]] void too_large(const char* excess) {
    throw InputError(std::string("the annotation has over ") + excess +
                     ", which is the limit. Keep only the genes, transcripts and exons you need");
}

void check_size(const Transcript& transcript) {
    const char* excess = transcript.exons.size() > most_exons ? "10,000 exons"
                         : transcript.length() > longest_transcript
                             ? "10 million bases in its exons"
                             : nullptr;
    if (excess) {
        throw InputError("the transcript " + excerpt(transcript.id) + " has over " + excess +
                         ", which is the limit. Give each transcript an id of its own, and no "
                         "line for a whole contig");
    }
}

std::int64_t exonic_bases(const Annotation& annotation) {
    std::vector<std::vector<Interval>> by_contig(annotation.contigs.size());
    for (const Transcript& transcript : annotation.transcripts) {
        std::vector<Interval>& exons = by_contig[transcript.contig];
        exons.insert(exons.end(), transcript.exons.begin(), transcript.exons.end());
    }
    std::int64_t bases = 0;
    for (std::vector<Interval>& exons : by_contig) {
        merge_exons(exons);
        for (const Interval& exon : exons) bases += exon.length();
    }
    return bases;
}

}  // namespace

void check_line_length(std::size_t bytes) {
    if (bytes > longest_line) {
        throw InputError(
            "the line is over 64 MiB long, which is the limit. Check its line endings");
    }
}

void check_size(const Draft& draft) {
    const std::size_t coding = draft.coding_lines.size() + draft.coding.selenocysteines.size();
    if (std::max(draft.pieces.size() + draft.bed_blocks, coding) > most_pieces) {
        too_large("20 million exons and other features");
    }
    const std::size_t names =
        std::max({draft.ids.size(), draft.words.size(), draft.contigs.size()});
    if (std::max(names, draft.transcripts.size() + draft.candidates.size()) > most_ids)
        too_large("5 million ids");
    if (draft.ids.bytes() + draft.words.bytes() + draft.contigs.bytes() > most_name_bytes) {
        too_large("256 MiB of ids and names");
    }
}

void check_size(const Annotation& annotation) {
    std::vector<std::int32_t> ends(annotation.contigs.size());
    std::vector<std::size_t> isoforms(annotation.genes.size());
    std::int64_t summed_lengths = 0;
    for (const Transcript& transcript : annotation.transcripts) {
        check_size(transcript);
        if (++isoforms[transcript.gene] > most_isoforms) {
            throw InputError("the gene " + excerpt(annotation.genes[transcript.gene].id) +
                             " has over 10,000 isoforms, which is the limit. Remove the rarest");
        }
        summed_lengths += transcript.length();
        ends[transcript.contig] = std::max(ends[transcript.contig], transcript.span().end);
    }
    if (std::accumulate(ends.begin(), ends.end(), std::int64_t{0}) > longest_genome) {
        too_large("200 billion bases of contigs");
    }
    if (summed_lengths > most_exonic_bases && exonic_bases(annotation) > most_exonic_bases) {
        too_large("2 billion exonic bases");
    }
}

}  // namespace pyiso
