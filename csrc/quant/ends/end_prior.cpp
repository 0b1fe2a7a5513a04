#include "quant/ends/end_prior.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "paths/segments.hpp"

namespace pyiso {
namespace {

constexpr double error_sds[] = {12, 40, 120};
constexpr double mean_run_on = 600;
constexpr std::int32_t longest_exon = 1 << 20;
constexpr double default_weight = 3;  // in ends of one kind

struct Grid {
    std::vector<std::int32_t> shifts{0};
    std::vector<ByDeparture> densities;  // each in proportion to a shift's probability

    // Steps grow with the distance from the annotated end. Inwards they soon stop growing, since a
    // poly(A) site is as likely anywhere in the exon.
    Grid() {
        const auto step = [](std::int32_t distance) { return std::max(12, distance / 8); };
        for (std::int32_t at = 0; at < longest_exon; shifts.push_back(-at))
            at += std::min(step(at), std::max(50, at / 50));
        std::reverse(shifts.begin(), shifts.end());
        for (std::int32_t at = 0; at < Segments::longest_flank; shifts.push_back(at))
            at += step(at);
        for (std::size_t at = 0; at < shifts.size(); ++at) {
            const double shift = shifts[at];
            const double width =
                shifts[std::min(at + 1, shifts.size() - 1)] - shifts[at - (at > 0)];
            ByDeparture& density = densities.emplace_back();
            density[0] = shift == 0;
            for (std::size_t size = 0; size < std::size(error_sds); ++size)
                density[1 + size] = width * std::exp(-std::pow(shift / error_sds[size], 2) / 2);
            // Where there is no room to move, the annotated end takes a departure's weight.
            density[stops_early] = shift < 0 ? width : 1e-9 * density[0];
            density[runs_on] =
                shift > 0 ? width * std::exp(-shift / mean_run_on) : 1e-9 * density[0];
        }
    }
};

const Grid grid;

// The weights of a mixture, by EM. Each observation has a likelihood under each component.
template <std::size_t size>
std::array<double, size> fit_mixture(const std::vector<std::array<double, size>>& observations,
                                     const std::array<double, size>& defaults) {
    constexpr int steps = 200;
    std::array<double, size> weights = defaults;
    for (int step = 0; step < steps; ++step) {
        std::array<double, size> sums{};
        for (const std::array<double, size>& likelihoods : observations) {
            const double total =
                std::inner_product(weights.begin(), weights.end(), likelihoods.begin(), 1e-300);
            for (std::size_t at = 0; at < size; ++at) sums[at] += likelihoods[at] / total;
        }
        for (std::size_t at = 0; at < size; ++at) {
            weights[at] = (weights[at] * sums[at] + default_weight * defaults[at]) /
                          (double(observations.size()) + default_weight);
        }
    }
    return weights;
}

}  // namespace

Shifts::Shifts(std::int32_t least, std::int32_t most) {
    const auto first = std::lower_bound(grid.shifts.begin(), grid.shifts.end(), least);
    shifts_ = &*first;
    densities_ = &grid.densities[first - grid.shifts.begin()];
    size_ = std::upper_bound(first, grid.shifts.end(), most) - first;
    annotated_ = first_from(0);
    for (std::size_t at = 0; at < size_; ++at) {
        for (std::size_t way = 0; way < departures; ++way) totals_[way] += densities_[at][way];
    }
}

std::size_t Shifts::first_from(std::int32_t shift) const {
    std::size_t first = 0;  // a binary search without branches, which would be mispredicted
    for (std::size_t count = size_; count > 1; count -= count / 2)
        first += (shifts_[first + count / 2 - 1] < shift) * (count / 2);
    return first + (shifts_[first] < shift);
}

std::vector<double> Shifts::prior(const ByDeparture& weights) const {
    ByDeparture scales;
    for (std::size_t way = 0; way < departures; ++way) scales[way] = weights[way] / totals_[way];
    std::vector<double> prior(size_);
    for (std::size_t at = 0; at < size_; ++at)
        prior[at] = std::inner_product(scales.begin(), scales.end(), densities_[at].begin(), 0.0);
    return prior;
}

ByDeparture Shifts::marginals(const std::vector<double>& likelihoods) const {
    ByDeparture means{};
    for (std::size_t at = 0; at < size_; ++at) {
        for (std::size_t way = 0; way < departures; ++way)
            means[way] += likelihoods[at] * densities_[at][way];
    }
    for (std::size_t way = 0; way < departures; ++way) means[way] /= totals_[way];
    return means;
}

EndPrior learn_end_prior(const std::vector<EndEvidence>& ends) {
    std::array<std::vector<ByDeparture>, EndPrior::kinds> by_kind;
    std::vector<std::array<double, 2>> second_sites;
    for (const EndEvidence& end : ends) {
        by_kind[end.kind].push_back(end.likelihoods);
        if (end.second_site >= 0) second_sites.push_back({1, end.second_site});
    }
    EndPrior prior;
    for (std::size_t kind = 0; kind < EndPrior::kinds; ++kind)
        prior.weights[kind] = fit_mixture(by_kind[kind], prior.weights[kind]);
    prior.second_site = fit_mixture<2>(second_sites, {1 - prior.second_site, prior.second_site})[1];
    return prior;
}

}  // namespace pyiso
