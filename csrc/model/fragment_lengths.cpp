#include "model/fragment_lengths.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>

#include "paths/path_counts.hpp"

namespace pyiso {
namespace {

// The far tail costs time in every integral, and its fragments are better called noise.
constexpr double dropped_tail = 1e-5;

template <class LogDensity>
FragmentLengths discretise(double mean, const LogDensity& log_density) {
    const double peak = log_density(std::max(std::round(mean), 1.0));
    std::vector<double> weights(max_length + 1);
    for (std::int32_t length = 1; length <= max_length; ++length) {
        weights[length] = std::exp(log_density(length) - peak);
    }
    return FragmentLengths(std::move(weights));
}

}  // namespace

FragmentLengths::FragmentLengths(std::vector<double> weights) {
    double total = weights.empty() ? 0 : std::accumulate(weights.begin() + 1, weights.end(), 0.0);
    if (!(total > 0) || !std::isfinite(total)) {
        throw std::invalid_argument("fragment lengths need a positive, finite total weight");
    }
    for (double spare = dropped_tail * total; weights.back() <= spare; weights.pop_back()) {
        spare -= weights.back();
        total -= weights.back();
    }
    sums_.push_back({0, 0});
    for (std::size_t length = 1; length < weights.size(); ++length) {
        const double share = weights[length] / total;
        sums_.push_back({sums_.back().mass + share, sums_.back().moment + share * double(length)});
        typical_ += share * share;
    }
}

FragmentLengths FragmentLengths::fixed(std::int32_t length) {
    std::vector<double> weights(length + 1);
    weights.back() = 1;
    return FragmentLengths(std::move(weights));
}

FragmentLengths FragmentLengths::normal(double mean, double sd) {
    return discretise(mean, [&](double length) { return -std::pow((length - mean) / sd, 2) / 2; });
}

FragmentLengths FragmentLengths::gamma(double mean, double sd) {
    const double shape = std::pow(mean / sd, 2), rate = shape / mean;
    return discretise(
        mean, [&](double length) { return (shape - 1) * std::log(length) - rate * length; });
}

double FragmentLengths::sd() const {
    double variance = 0;
    for (std::int32_t length = 1; length <= longest(); ++length) {
        variance += probability(length) * std::pow(length - mean(), 2);
    }
    return std::sqrt(variance);
}

std::int32_t FragmentLengths::quantile(double share) const {
    const auto reached = std::partition_point(sums_.begin() + 1, sums_.end() - 1,
                                              [&](const Sums& sums) { return sums.mass < share; });
    return std::int32_t(reached - sums_.begin());
}

std::vector<double> product_limit(const std::vector<double>& values,
                                  const std::vector<double>& limits) {
    std::vector<double> shares(values.size());
    double at_most = 1;  // the probability of this bin or a lower one
    double at_risk = 0;  // observations whose value is no higher, and whose limit is no lower
    for (std::size_t bin = values.size(); bin-- > 0;) {
        at_risk += limits[bin];
        if (values[bin] > 0) {
            // One more at risk, so that a lone long observation cannot take all of the probability.
            shares[bin] = at_most * values[bin] / (std::max(at_risk, values[bin]) + 1);
        }
        at_most -= shares[bin];
        at_risk -= values[bin];
    }
    if (at_most < 1) {
        for (double& share : shares) share /= 1 - at_most;
    }
    return shares;
}

}  // namespace pyiso
