#include "model/molecule.hpp"

#include <algorithm>
#include <utility>

namespace pyiso {

Molecule::Molecule(std::int32_t length, bool reversed, const FragmentLengths& lengths,
                   StartWeights weights)
    : length_(std::min(length, Range::far)),
      reversed_(reversed),
      lengths_(&lengths),
      weights_(std::move(weights)) {
    effective_length_ = mass({});
}

void Molecule::draw_lengths_first() {
    if (!(effective_length_ > 0)) return;
    std::vector<double> weights(std::min(length_, lengths_->longest()) + 1);
    double room = 0;  // the weight of the starts that leave room for this length
    std::int32_t start = 0;
    for (auto length = std::int32_t(weights.size()) - 1; length >= 1; --length) {
        if (weights_.steps.empty()) room = length_ - length + 1;
        for (; !weights_.steps.empty() && start <= length_ - length; ++start) {
            room += weights_.steps[start >> weights_.step_bits];
        }
        weights[length] = room > 0 ? lengths_->probability(length) / room : 0;
    }
    own_lengths_.emplace(std::move(weights));
    scale_ *= effective_length_ / mass({});
}

double Molecule::mass(const Region& region) const {
    const FragmentLengths& table = lengths();
    const auto mirror = [&](Range range) {
        return Range{length_ - range.high, length_ - range.low};
    };
    const Range sizes = region.lengths & Range{1, table.longest()};
    const Range ends = (reversed_ ? mirror(region.starts) : region.ends) & Range{1, length_};
    const Range starts = (reversed_ ? mirror(region.ends) : region.starts) &
                         Range{std::max(ends.low - sizes.high, 0), ends.high - sizes.low};
    if (sizes.empty() || ends.empty() || starts.empty()) return 0;

    // The mass, at weight 1, of the region's ends and lengths with any start from `start` on.
    const auto from = [&](std::int32_t start) {
        return table.places(ends.high - start, sizes.low, sizes.high) -
               table.places(ends.low - 1 - start, sizes.low, sizes.high);
    };
    double rest = from(starts.low), total = 0;
    if (weights_.steps.empty()) {
        total = rest - from(starts.high + 1);
    } else {
        const int bits = weights_.step_bits;
        for (std::int32_t step = starts.low >> bits; step <= starts.high >> bits; ++step) {
            const double after = from(std::min((step + 1) << bits, starts.high + 1));
            total += weights_.steps[step] * (rest - after);
            rest = after;
        }
    }
    constexpr double rounding = 1e-11;  // what the differences above can leave of a true zero
    return total > rounding ? scale_ * total : 0;
}

}  // namespace pyiso
