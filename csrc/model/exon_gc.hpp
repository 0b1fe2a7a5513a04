// Which bases of the exons are G or C: all that pyiso keeps of a genome, at a bit and a half a
// base.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "paths/segments.hpp"

namespace pyiso {

class ExonGc {
  public:
    // How many of the first `bases` of an exonic segment are G or C.
    std::uint32_t count(SegmentId segment, std::int32_t bases) const {
        return before(first_bits_[segment] + bases) - before(first_bits_[segment]);
    }

  private:
    friend class GenomeScanner;

    std::uint32_t before(std::uint64_t bit) const {
        const std::uint64_t lower = (std::uint64_t{1} << (bit & 63)) - 1;
        return totals_[bit >> 6] + std::uint32_t(__builtin_popcountll(bits_[bit >> 6] & lower));
    }

    std::vector<std::uint64_t> first_bits_;  // by segment
    std::vector<std::uint64_t> bits_;
    std::vector<std::uint32_t> totals_;  // by word of `bits_`: the bits set before it, modulo 2^32
};

// Reads a FASTA file from start to end, in pieces of any size, so it needs no index.
class GenomeScanner {
  public:
    // `contigs` gives the annotation's number for each name that a sequence may have.
    GenomeScanner(const Segments& segments, std::unordered_map<std::string, std::int32_t> contigs);

    void feed(std::string_view text);
    ExonGc finish();

    std::vector<std::pair<std::string, std::int64_t>> sequences;  // each one's name and length

  private:
    void start_sequence();
    void add_bases(std::string_view bases);

    const Segments& segments_;
    std::unordered_map<std::string, std::int32_t> contigs_;
    ExonGc gc_;
    std::string header_;
    bool in_header_ = false, at_line_start_ = true;
    bool annotated_ = false;  // the current sequence
    SegmentId segment_ = 0;   // holds its next base
};

}  // namespace pyiso
