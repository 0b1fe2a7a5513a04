#include "model/exon_gc.hpp"

#include <algorithm>
#include <limits>

#include "common/errors.hpp"

namespace pyiso {

constexpr std::size_t longest_name = 1000;

GenomeScanner::GenomeScanner(const Segments& segments,
                             std::unordered_map<std::string, std::int32_t> contigs)
    : segments_(segments), contigs_(std::move(contigs)) {
    std::uint64_t bits = 0;
    gc_.first_bits_.reserve(segments.size());
    for (SegmentId id = 0; id < segments.size(); ++id) {
        gc_.first_bits_.push_back(bits);
        if (segments.exonic(id)) bits += segments.length(id);
    }
    gc_.bits_.resize(bits / 64 + 1);
}

void GenomeScanner::feed(std::string_view text) {
    while (!text.empty()) {
        const std::size_t end = std::min(text.find('\n'), text.size());
        std::string_view line = text.substr(0, end);
        if (!line.empty() && line.back() == '\r') line.remove_suffix(1);
        in_header_ |= at_line_start_ && !line.empty() && line.front() == '>';
        at_line_start_ = end < text.size();
        if (in_header_) {
            header_ += line.substr(0, longest_name - header_.size());
            if (at_line_start_) start_sequence();
        } else if (!line.empty()) {
            add_bases(line);
        }
        text.remove_prefix(end + at_line_start_);
    }
}

void GenomeScanner::start_sequence() {
    const std::size_t first = std::min(header_.find_first_not_of("> \t"), header_.size());
    sequences.emplace_back(header_.substr(first, header_.find_first_of(" \t", first) - first), 0);
    const auto contig = contigs_.find(sequences.back().first);
    annotated_ = contig != contigs_.end();
    if (annotated_) segment_ = segments_.find(contig->second, 0);
    header_.clear();
    in_header_ = false;
}

void GenomeScanner::add_bases(std::string_view bases) {
    if (sequences.empty()) {
        throw InputError(
            "line 1 does not begin with '>', so this is not a FASTA file. "
            "Give the genome that the reads were aligned to");
    }
    std::int64_t position = sequences.back().second;
    const std::int64_t end = sequences.back().second += std::int64_t(bases.size());
    if (!annotated_ || end >= std::numeric_limits<std::int32_t>::max()) return;
    const char* base = bases.data();
    while (position < end) {
        segment_ = segments_.advance(segment_, std::int32_t(position));
        const std::int64_t count = std::min<std::int64_t>(end, segments_.end(segment_)) - position;
        if (segments_.exonic(segment_)) {
            std::uint64_t bit = gc_.first_bits_[segment_] + (position - segments_.start(segment_));
            for (std::int64_t at = 0; at < count; ++at, ++bit) {
                const bool strong = (base[at] | 0x24) == 'g';  // C, G, c or g
                gc_.bits_[bit >> 6] |= std::uint64_t(strong) << (bit & 63);
            }
        }
        base += count;
        position += count;
    }
}

ExonGc GenomeScanner::finish() {
    if (in_header_) start_sequence();
    if (sequences.empty()) throw InputError("the file is empty. Give the genome as FASTA");
    std::uint32_t total = 0;
    gc_.totals_.reserve(gc_.bits_.size());
    for (const std::uint64_t word : gc_.bits_) {
        gc_.totals_.push_back(total);
        total += std::uint32_t(__builtin_popcountll(word));
    }
    return std::move(gc_);
}

}  // namespace pyiso
