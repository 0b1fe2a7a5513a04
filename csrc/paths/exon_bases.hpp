// The bases of the exons, laid end to end: all that pyiso keeps of a genome, at three bits a base.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "paths/segments.hpp"

namespace pyiso {

// The bases about one end of a fragment, two bits each, as a read from that end would meet them.
// Past an exon's edge they are those of the next exon.
struct EndContext {
    static constexpr int outside = 4, inside = 10, size = outside + inside;
    static constexpr std::uint32_t mask = (1u << 2 * size) - 1;

    std::uint32_t bases;

    std::uint32_t word(int first, int length) const {
        return bases >> 2 * first & ((1u << 2 * length) - 1);
    }
};

class ExonBases {
  public:
    // Where an exonic segment starts. Those of a contig follow each other.
    std::uint64_t place(SegmentId segment) const { return places_[segment]; }

    // How many of the first `bases` of an exonic segment are G or C.
    std::uint32_t count(SegmentId segment, std::int32_t bases) const {
        return strong_before(place(segment) + bases) - strong_before(place(segment));
    }

    // For a fragment whose leftmost base, or rightmost, is at this place.
    EndContext left_context(std::uint64_t at) const { return {from(at - EndContext::outside)}; }
    EndContext right_context(std::uint64_t at) const {
        std::uint32_t bases = __builtin_bswap32(from(at + 1 - EndContext::inside) ^ complement);
        bases = (bases >> 4 & 0x0f0f0f0f) | (bases & 0x0f0f0f0f) << 4;
        bases = (bases >> 2 & 0x33333333) | (bases & 0x33333333) << 2;
        return {bases >> (32 - 2 * EndContext::size)};
    }

    // The same bases for another cut of the same contigs, whose exons lie within `own`'s.
    ExonBases recut(const Segments& own, const Segments& other) const;

    static constexpr std::uint64_t margin = 256;  // places that may be read beyond the exons

  private:
    friend class GenomeScanner;

    // A is 0, C 1, T 2 and G 3.
    static constexpr std::uint64_t strong = 0x5555555555555555;
    static constexpr std::uint32_t complement = 0xaaaaaaaa;

    std::uint32_t from(std::uint64_t at) const {
        const int shift = 2 * (at & 31);
        const std::uint64_t* word = &words_[at >> 5];
        return std::uint32_t(word[0] >> shift | word[1] << 1 << (63 - shift)) & EndContext::mask;
    }
    std::uint32_t strong_before(std::uint64_t at) const {
        const std::uint64_t lower = (std::uint64_t{1} << 2 * (at & 31)) - 1;
        return totals_[at >> 5] + __builtin_popcountll(words_[at >> 5] & lower & strong);
    }

    std::vector<std::uint64_t> places_;  // by segment
    std::vector<std::uint64_t> words_;
    std::vector<std::uint32_t> totals_;  // by word: the G and C before it, modulo 2^32
};

}  // namespace pyiso
