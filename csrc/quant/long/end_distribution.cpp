#include "quant/long/end_distribution.hpp"

#include <algorithm>
#include <cmath>

#include "paths/segments.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t furthest_start = 1000;  // outwards from the annotated 5' end

}  // namespace

EndDistribution::EndDistribution(std::int32_t exon_length, bool three_prime, const EndPrior& prior)
    : kind_(EndPrior::kind(three_prime, exon_length)),
      shifts_(-exon_length, three_prime ? Segments::longest_flank : furthest_start) {
    const std::vector<double> shares = shifts_.prior(prior.weights[kind_]);
    edges_.push_back(float(std::min(-exon_length, shifts_[0] - 6)));
    tails_.push_back(1);
    for (std::size_t at = 0; at < shares.size(); ++at) {
        const std::int32_t next = at + 1 < shares.size() ? shifts_[at + 1] : shifts_[at] + 12;
        edges_.push_back(float(shifts_[at] + next) / 2);
        tails_.push_back(std::max(float(tails_.back() - shares[at]), 0.0f));
    }
}

double EndDistribution::beyond(double shift) const {
    if (shift <= edges_.front()) return 1;
    if (shift >= edges_.back()) return 0;
    const auto at =
        std::size_t(std::upper_bound(edges_.begin(), edges_.end(), shift) - edges_.begin());
    const double past = (shift - edges_[at - 1]) / (edges_[at] - edges_[at - 1]);
    return tails_[at - 1] + past * (tails_[at] - tails_[at - 1]);
}

EndEvidence EndDistribution::evidence(std::int32_t shift) const {
    constexpr double error = 8;  // of a peak's median, in bases
    std::vector<double> likelihoods;
    for (std::size_t at = 0; at < shifts_.size(); ++at) {
        const double sd = std::hypot(error, (edges_[at + 1] - edges_[at]) / 2);
        likelihoods.push_back(std::exp(-std::pow((shifts_[at] - shift) / sd, 2) / 2) / sd + 1e-12);
    }
    return {kind_, shifts_.marginals(likelihoods)};
}

}  // namespace pyiso
