#include "model/molecule.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace pyiso {

Molecule::Molecule(std::int32_t length, bool reversed, const FragmentLengths& lengths,
                   StartWeights weights)
    : length_(std::min(length, Range::far)),
      reversed_(reversed),
      lengths_(&lengths),
      weights_(std::move(weights)) {}

void Molecule::draw_lengths_first() {
    const double total = effective_length();
    if (!(total > 0)) return;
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
    scale_ *= total / mass({});
}

double Molecule::mean_weight(Range starts) const {
    starts = starts & Range{0, length_ - 1};
    if (weights_.steps.empty() || starts.empty()) return 1;
    if (weights_before_.empty()) {
        weights_before_.resize(weights_.steps.size());
        std::exclusive_scan(weights_.steps.begin(), weights_.steps.end(), weights_before_.begin(),
                            0.f);
    }
    const int bits = weights_.step_bits;
    const auto before = [&](std::int32_t start, std::int32_t more) {
        const std::int32_t step = start >> bits;
        return double(weights_before_[step]) * (1 << bits) +
               double(weights_.steps[step]) * (start - (step << bits) + more);
    };
    return (before(starts.high, 1) - before(starts.low, 0)) / (starts.high - starts.low + 1);
}

double Molecule::mass(const Region& region) const {
    constexpr std::int32_t widest_smooth = 256;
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
    const int bits = weights_.step_bits;
    const auto weight = [&](std::int32_t start) {
        return weights_.steps.empty() ? 1 : weights_.steps[start >> bits];
    };
    const float first = weight(starts.low), last = weight(starts.high);
    if (weights_.steps.empty() || (starts.high - starts.low <= widest_smooth &&
                                   std::abs(last - first) < weights_.tolerance * first)) {
        total = (first + 2 * weight(starts.middle()) + last) / 4 * (rest - from(starts.high + 1));
    } else {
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
