#include "annotation/notices.hpp"

namespace pyiso {
namespace {

constexpr std::size_t examples_shown = 5;
constexpr std::size_t excerpt_length = 100;

const char* describe(Oddity oddity) {
    switch (oddity) {
        case Oddity::orphan_line:
            return "exon or CDS lines skipped for having no transcript_id or Parent";
        case Oddity::both_strands:
            return "transcripts skipped for having exons on both strands";
        case Oddity::overlapping_copies:
            return "transcripts skipped because different ones overlap under the same id";
        case Oddity::stand_in:
            return "CDS with no parent, or exons of a gene itself, skipped for lying over declared "
                   "transcripts";
        case Oddity::empty_gene:
            return "genes skipped for having no usable transcript, exon or CDS";
        case Oddity::in_earlier_file:
            return "transcripts skipped because an earlier file has them too";
        case Oddity::line_per_exon:
            return "transcripts with a transcript line for each exon, whose exons were joined";
        case Oddity::parts_beyond_exons:
            return "transcripts extended by UTR or CDS lines that lie outside their exon lines";
        case Oddity::ends_from_line:
            return "transcripts with no exon line, extended from their CDS to their own line's "
                   "ends";
        case Oddity::over_origin:
            return "transcripts over the origin of a circular contig, read as an exon at each end";
        case Oddity::no_exons:
            return "transcripts with no exon, CDS or UTR line, read as one exon";
        case Oddity::contradicted:
            return "transcripts whose own line contradicts their exons, which decide";
        case Oddity::no_strand:
            return "transcripts with no strand";
        case Oddity::merged_exons:
            return "transcripts whose touching or overlapping exons were merged";
        case Oddity::repeated_transcript:
            return "transcripts renamed because their id is also used in another place";
        case Oddity::repeated_gene:
            return "genes renamed because their id is also used in another place";
        case Oddity::inferred_gene:
            return "transcripts with no gene id of their own, grouped into genes by exons that "
                   "overlap on one strand (--no-infer-genes keeps them apart)";
        case Oddity::several_names:
            return "genes whose transcripts have different gene names, which were joined by commas";
    }
    return "";
}

}  // namespace

void Notices::add(Oddity oddity, std::string_view example) {
    Tally& tally = tallies_[oddity];
    if (++tally.count > examples_shown) return;
    tally.examples += (tally.count > 1 ? ", " : "") + excerpt(example);
}

std::vector<std::string> Notices::lines() const {
    std::vector<std::string> result;
    for (const auto& [oddity, tally] : tallies_) {
        result.push_back(std::string(describe(oddity)) + ": " + std::to_string(tally.count) + " (" +
                         tally.examples + (tally.count > examples_shown ? ", ...)" : ")"));
    }
    return result;
}

std::string excerpt(std::string_view text) {
    std::string result;
    for (const unsigned char byte : text.substr(0, excerpt_length)) {
        if (byte == '\t') {
            result += "\\t";
        } else {
            result += byte < ' ' || byte == 0x7f ? '?' : static_cast<char>(byte);
        }
    }
    return text.size() > excerpt_length ? result + "..." : result;
}

}  // namespace pyiso
