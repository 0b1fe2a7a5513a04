#include "infer/sparse/typical_usage.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "infer/log_gamma.hpp"

namespace pyiso {
namespace {

// The prior stands in for a Dirichlet of the pseudo-counts. An isoform with less than this has this
// concentration, and is on so seldom that its mean is kept.
constexpr double least_concentration = 0.5;
constexpr double least_on = 0.02, most_on = 0.995;

double logit(double probability) { return std::log(probability / (1 - probability)); }

// The log of the probability that no isoform is on, given that one is, but for their odds.
double log_normaliser(double log_none) { return log_none - std::log(-std::expm1(log_none)); }

}  // namespace

void check_usage(const TypicalUsage& typical, std::size_t columns) {
    const std::vector<double>& counts = typical.pseudo_counts;
    const auto is_count = [](double count) { return count >= 0 && std::isfinite(count); };
    if (typical.weight == 0) return;
    if (!(typical.weight > 0 && typical.weight < 1) || counts.size() != columns ||
        !std::all_of(counts.begin(), counts.end(), is_count))
        throw std::invalid_argument("a parameter of the typical usage is out of range");
}

Tilt::Tilt(const TypicalUsage& typical, const std::vector<std::uint32_t>& columns,
           double isoform_on, double concentration)
    : sparse_concentration_(concentration), log_unlike_(std::log1p(-typical.weight)) {
    const auto is_told = [&](std::uint32_t column) { return typical.pseudo_counts[column] > 0; };
    if (typical.weight <= 0 || std::none_of(columns.begin(), columns.end(), is_told)) return;
    double log_none = 0;
    for (const std::uint32_t column : columns) {
        const double count = typical.pseudo_counts[column];
        const double on = std::clamp(count / least_concentration, least_on, most_on);
        const double own = std::max(count, least_concentration);
        log_none += std::log1p(-on);
        isoforms_.push_back(
            {column, own,
             logit(on) - logit(isoform_on) - log_gamma(own) + log_gamma(concentration)});
    }
    constant_ = std::log(typical.weight) + log_normaliser(log_none) -
                log_normaliser(double(columns.size()) * std::log1p(-isoform_on));
}

double Tilt::log_at(const double* amounts, const double* inverse_lengths, double rate) const {
    double like = constant_, typical_sum = 0, sparse_sum = 0;
    for (const auto& [column, concentration, constant] : isoforms_) {
        if (!(amounts[column] > 0)) continue;
        const double psi = amounts[column] * inverse_lengths[column] / rate;
        like += constant + (concentration - sparse_concentration_) * std::log(psi);
        typical_sum += concentration;
        sparse_sum += sparse_concentration_;
    }
    like += log_gamma(typical_sum) - log_gamma(sparse_sum);
    return std::max(like, log_unlike_) + std::log1p(std::exp(-std::abs(like - log_unlike_)));
}

}  // namespace pyiso
