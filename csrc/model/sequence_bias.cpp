#include "model/sequence_bias.hpp"

#include <cmath>

namespace pyiso {
namespace {

constexpr double pseudo_count = 10;
// Chance gives a cell this much squared difference, in units of its counting variance. It is over 1
// because fragments come in copies.
constexpr double by_chance = 2;

// The share of the two tables' difference that is real.
double real_share(const ContextCounts& counts) {
    double squares = 1e-9, cells = 0;
    for (int offset = 0; offset < ContextCounts::triplets; ++offset) {
        for (std::size_t word = 0; word < 64; ++word) {
            const auto seen = double(counts.at_ends[offset][word]),
                       usual = double(counts.further_in[offset][word]);
            squares += std::pow(seen - usual, 2) / (seen + usual + pseudo_count);
            ++cells;
        }
    }
    return 1 - by_chance * cells / squares;
}

}  // namespace

SequenceBias::SequenceBias(const ContextCounts& counts) {
    const double real = real_share(counts);
    if (real <= 0) return;
    weights_.assign(3 * words, 1);
    for (int offset = 0; offset < ContextCounts::triplets; ++offset) {
        std::array<double, 64> usual, seen;
        std::array<double, 16> usual_pairs{}, seen_pairs{};
        for (std::size_t word = 0; word < 64; ++word) {
            usual[word] = double(counts.further_in[offset][word]) + pseudo_count;
            seen[word] = usual[word] +
                         real * (double(counts.at_ends[offset][word]) + pseudo_count - usual[word]);
            usual_pairs[word & 15] += usual[word];
            seen_pairs[word & 15] += seen[word];
        }
        float* weights = &weights_[offset / (word_size - 2) * words];
        for (std::uint32_t bases = 0; bases < words; ++bases) {
            const std::uint32_t word = EndContext{bases}.word(offset % (word_size - 2), 3);
            const double given = offset == 0 ? 1 : seen_pairs[word & 15] / usual_pairs[word & 15];
            weights[bases] *= float(seen[word] / usual[word] / given);
        }
    }
}

}  // namespace pyiso
