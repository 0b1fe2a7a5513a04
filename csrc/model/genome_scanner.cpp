#include "model/genome_scanner.hpp"

#include <algorithm>
#include <utility>

namespace pyiso {

GenomeScanner::GenomeScanner(const Segments& segments, ContigNumbers contigs)
    : FastaScanner(std::move(contigs)), segments_(segments) {
    std::uint64_t place = ExonBases::margin;
    gc_.places_.reserve(segments.size());
    for (SegmentId id = 0; id < segments.size(); ++id) {
        gc_.places_.push_back(place);
        if (segments.exonic(id)) place += segments.length(id);
    }
    gc_.words_.resize((place + ExonBases::margin) / 32 + 2);
}

std::int32_t GenomeScanner::next_wanted(std::int32_t position) {
    segment_ = segments_.advance(segment_, position);
    return segments_.exonic(segment_) ? position : segments_.stretch_end(segment_);
}

void GenomeScanner::take(std::int32_t position, std::string_view bases) {
    const std::int32_t end = position + std::int32_t(bases.size());
    const char* base = bases.data();
    while (position < end) {
        segment_ = segments_.advance(segment_, position);
        const std::int32_t count = std::min(end, segments_.end(segment_)) - position;
        if (segments_.exonic(segment_)) {
            std::uint64_t place = gc_.place(segment_) + (position - segments_.start(segment_));
            for (std::int32_t at = 0; at < count; ++at, ++place) {
                const bool strong = (base[at] | 0x24) == 'g';  // C, G, c or g
                const auto code = std::uint64_t(strong | (base[at] >> 1 & 2));
                gc_.words_[place >> 5] |= code << 2 * (place & 31);
            }
        }
        base += count;
        position += count;
    }
}

ExonBases GenomeScanner::finish() {
    end_file();
    std::uint32_t total = 0;
    gc_.totals_.reserve(gc_.words_.size());
    for (const std::uint64_t word : gc_.words_) {
        gc_.totals_.push_back(total);
        total += std::uint32_t(__builtin_popcountll(word & ExonBases::strong));
    }
    return std::move(gc_);
}

}  // namespace pyiso
