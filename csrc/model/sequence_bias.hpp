// How likely a fragment is to end at a place, by the bases there. Priming and ligation cause it.
#pragma once

#include <cstddef>
#include <vector>

#include "paths/context_counts.hpp"

namespace pyiso {

// For one end: the ratio of two Markov chains of order 2, that of fragments' ends and that of other
// places (Roberts et al. 2011). Its mean over places is 1.
class SequenceBias {
  public:
    SequenceBias() = default;
    // Shrinks the ratio by as much as chance could explain, which may leave no bias.
    explicit SequenceBias(const ContextCounts& counts);

    explicit operator bool() const { return !weights_.empty(); }

    float weight(EndContext context) const {
        return weights_[context.word(0, word_size)] *
               weights_[words + context.word(word_size - 2, word_size)] *
               weights_[2 * words + context.word(2 * (word_size - 2), word_size)];
    }

  private:
    static constexpr int word_size = 6;
    static constexpr std::size_t words = 1 << 2 * word_size;
    static_assert(3 * (word_size - 2) == ContextCounts::triplets);

    std::vector<float> weights_;  // for each of three words that overlap by two bases
};

}  // namespace pyiso
