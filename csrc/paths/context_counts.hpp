// Counts the bases about one end of fragments, and about places a little further in, which show
// what the same genes would give with no sequence bias (Hansen et al. 2010).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "paths/exon_bases.hpp"

namespace pyiso {

struct ContextCounts {
    static constexpr int triplets = EndContext::size - 2;
    using Table = std::array<std::array<std::uint64_t, 64>, triplets>;  // by offset and triplet

    Table at_ends{}, further_in{};

    // `chance` varies how much further in.
    void add(const ExonBases& bases, std::uint64_t place, bool right, std::uint32_t chance) {
        const std::uint64_t step = EndContext::size + (chance * 0x9e3779b9u >> 27);
        add(at_ends, right ? bases.right_context(place) : bases.left_context(place));
        add(further_in,
            right ? bases.right_context(place - step) : bases.left_context(place + step));
    }

    ContextCounts& operator+=(const ContextCounts& other) {
        for (int offset = 0; offset < triplets; ++offset) {
            for (std::size_t word = 0; word < 64; ++word) {
                at_ends[offset][word] += other.at_ends[offset][word];
                further_in[offset][word] += other.further_in[offset][word];
            }
        }
        return *this;
    }

  private:
    static void add(Table& table, EndContext context) {
        for (int offset = 0; offset < triplets; ++offset) ++table[offset][context.word(offset, 3)];
    }
};

}  // namespace pyiso
