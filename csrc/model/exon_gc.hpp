// Which bases of the exons are G or C: all that pyiso keeps of a genome, at a bit and a half a
// base.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "model/fasta_scanner.hpp"
#include "paths/segments.hpp"

namespace pyiso {

class ExonGc {
  public:
    // How many of the first `bases` of an exonic segment are G or C.
    std::uint32_t count(SegmentId segment, std::int32_t bases) const {
        return before(first_bits_[segment] + bases) - before(first_bits_[segment]);
    }

    // The same bases for another cut of the same contigs, whose exons lie within `own`'s.
    ExonGc recut(const Segments& own, const Segments& other) const;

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

class GenomeScanner : public FastaScanner {
  public:
    GenomeScanner(const Segments& segments, ContigNumbers contigs);

    ExonGc finish();

  private:
    void start_contig(std::int32_t contig) override { segment_ = segments_.find(contig, 0); }
    void take(std::int32_t position, std::string_view bases) override;

    const Segments& segments_;
    ExonGc gc_;
    SegmentId segment_ = 0;  // holds the next base
};

}  // namespace pyiso
