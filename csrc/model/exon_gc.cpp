#include "model/exon_gc.hpp"

#include <algorithm>
#include <utility>

namespace pyiso {

ExonGc ExonGc::recut(const Segments& own, const Segments& other) const {
    ExonGc gc = *this;
    gc.first_bits_.assign(other.size(), 0);
    std::int32_t contig = -1;
    for (SegmentId id = 0; id < other.size(); ++id) {
        contig += other.start(id) == 0;
        if (!other.exonic(id)) continue;
        const SegmentId holder = own.find(contig, other.start(id));
        gc.first_bits_[id] = first_bits_[holder] + (other.start(id) - own.start(holder));
    }
    return gc;
}

GenomeScanner::GenomeScanner(const Segments& segments, ContigNumbers contigs)
    : FastaScanner(std::move(contigs)), segments_(segments) {
    std::uint64_t bits = 0;
    gc_.first_bits_.reserve(segments.size());
    for (SegmentId id = 0; id < segments.size(); ++id) {
        gc_.first_bits_.push_back(bits);
        if (segments.exonic(id)) bits += segments.length(id);
    }
    gc_.bits_.resize(bits / 64 + 1);
}

void GenomeScanner::take(std::int32_t position, std::string_view bases) {
    const std::int32_t end = position + std::int32_t(bases.size());
    const char* base = bases.data();
    while (position < end) {
        segment_ = segments_.advance(segment_, position);
        const std::int32_t count = std::min(end, segments_.end(segment_)) - position;
        if (segments_.exonic(segment_)) {
            std::uint64_t bit = gc_.first_bits_[segment_] + (position - segments_.start(segment_));
            for (std::int32_t at = 0; at < count; ++at, ++bit) {
                const bool strong = (base[at] | 0x24) == 'g';  // C, G, c or g
                gc_.bits_[bit >> 6] |= std::uint64_t(strong) << (bit & 63);
            }
        }
        base += count;
        position += count;
    }
}

ExonGc GenomeScanner::finish() {
    end_file();
    std::uint32_t total = 0;
    gc_.totals_.reserve(gc_.bits_.size());
    for (const std::uint64_t word : gc_.bits_) {
        gc_.totals_.push_back(total);
        total += std::uint32_t(__builtin_popcountll(word));
    }
    return std::move(gc_);
}

}  // namespace pyiso
