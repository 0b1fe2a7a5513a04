// One molecule as a source of fragments: the integral over their starts and lengths.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "model/fragment_lengths.hpp"
#include "model/placements.hpp"

namespace pyiso {

// The weight of a fragment's 5' end at each distance from the molecule's. It is constant over steps
// of 2^step_bits bases, so with 0 it can be any distribution at all. No weights means all 1.
struct StartWeights {
    std::vector<float> steps;
    int step_bits = 0;
    // Where the weights at the two ends of a region differ by less than this share, the mass takes
    // them to be smooth between, and weighs all of its starts alike.
    float tolerance = 0;
};

// A fragment that fits in the molecule has the mass P(its length) times the weight of its start.
class Molecule {
  public:
    // `reversed` puts the 5' end on the right. `lengths` must outlive the molecule.
    Molecule(std::int32_t length, bool reversed, const FragmentLengths& lengths,
             StartWeights weights = {});

    // Takes the model of Rossell et al. (2014) instead, where a length that fits is as likely as in
    // any other molecule, however few places it has. The total mass stays as it is.
    void draw_lengths_first();

    // The mass of a region, whose coordinates count from the molecule's left end.
    double mass(const Region& region) const;

    // The weight of the fragment [start, end), which lies in the molecule.
    double start_weight(std::int32_t start, std::int32_t end) const {
        if (weights_.steps.empty()) return 1;
        return weights_.steps[(reversed_ ? length_ - end : start) >> weights_.step_bits];
    }

    // Of the starts in a range, which counts from the 5' end.
    double mean_weight(Range starts) const;

    std::int32_t length() const { return length_; }
    double effective_length() const { return mass({}); }

  private:
    const FragmentLengths& lengths() const { return own_lengths_ ? *own_lengths_ : *lengths_; }

    std::int32_t length_;
    bool reversed_;
    const FragmentLengths* lengths_;
    std::optional<FragmentLengths> own_lengths_;
    StartWeights weights_;
    mutable std::vector<float> weights_before_;  // by step: their sum, once it is asked for
    double scale_ = 1;
};

}  // namespace pyiso
