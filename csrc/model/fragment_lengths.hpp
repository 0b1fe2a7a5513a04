// The distribution of fragment lengths, before any transcript's end cuts it off.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace pyiso {

class FragmentLengths {
  public:
    // `weights[l]` is proportional to the probability of length l. weights[0] is ignored.
    explicit FragmentLengths(std::vector<double> weights);

    static FragmentLengths fixed(std::int32_t length);
    static FragmentLengths normal(double mean, double sd);
    static FragmentLengths gamma(double mean, double sd);

    std::int32_t longest() const { return std::int32_t(sums_.size()) - 1; }
    double probability(std::int32_t length) const {
        return length < 1 || length > longest() ? 0 : sums_[length].mass - sums_[length - 1].mass;
    }
    double mean() const { return sums_.back().moment; }
    double sd() const;
    std::int32_t quantile(double share) const;

    // The probability of a fragment's own length, on average over fragments.
    double typical_probability() const { return typical_; }

    // The probability of the lengths from `low` to `high`, and their mean. 1 <= low, high <=
    // longest.
    double mass(std::int32_t low, std::int32_t high) const {
        return sums_[high].mass - sums_[low - 1].mass;
    }
    double mean(std::int32_t low, std::int32_t high) const {
        return (sums_[high].moment - sums_[low - 1].moment) / mass(low, high);
    }

    // The sum over those lengths l of P(l) times the places for l in a window: width - l + 1.
    double places(std::int32_t width, std::int32_t low, std::int32_t high) const {
        const Sums& from = sums_[low - 1];
        const Sums& to = sums_[std::max(std::min(width, high), low - 1)];
        return (width + 1.0) * (to.mass - from.mass) - (to.moment - from.moment);
    }

  private:
    struct Sums {
        double mass, moment;  // of P(l), and of l P(l), up to and including this length
    };
    std::vector<Sums> sums_;
    double typical_ = 0;
};

// The product-limit estimate (Lynden-Bell 1971) of a distribution whose values were seen only
// where they did not exceed their own limits. Both arguments are histograms over the same bins.
std::vector<double> product_limit(const std::vector<double>& values,
                                  const std::vector<double>& limits);

}  // namespace pyiso
