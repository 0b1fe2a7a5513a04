#include "infer/classic/importance.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>
#include <numeric>

#include "common/hash.hpp"
#include "infer/classic/poisson.hpp"
#include "infer/diagnostics.hpp"
#include "infer/linear.hpp"
#include "infer/log_gamma.hpp"

namespace pyiso {
namespace {

constexpr std::size_t fewest_proposals = 50000, trial_proposals = 2000;
constexpr double least_efficiency = 0.05;  // of the paper's proposal, in its trial
constexpr double impossible = -std::numeric_limits<double>::infinity();

// Fills in the rates, and returns the logarithm of their density up to a constant.
using Proposal = std::function<double(Random&, std::vector<double>& rates)>;

// The paper's N(estimate, 4 (C + tr(C) I / 10)), which it states for rates per unit of length.
Proposal widened_normal(const LocusMatrix& matrix, const std::vector<double>& estimate) {
    const std::size_t size = matrix.columns();
    const std::vector<double>& lengths = matrix.effective_lengths;
    const double total = std::accumulate(estimate.begin(), estimate.end(), 1.0);
    std::vector<double> information = observed_information(matrix, estimate);
    for (std::size_t c = 0; c < size; ++c) information[c * size + c] += 1 / (total * total);
    std::vector<double> covariance = Cholesky(information, size, 1e-14).inverse();
    double trace = 0;
    for (std::size_t c = 0; c < size; ++c) {
        trace += covariance[c * size + c] / (lengths[c] * lengths[c]);
    }
    for (std::size_t c = 0; c < size; ++c) {
        covariance[c * size + c] += trace / 10 * lengths[c] * lengths[c];
    }
    return [estimate, factor = Cholesky(covariance, size, 0)](Random& random,
                                                              std::vector<double>& rates) {
        for (double& noise : rates) noise = random.normal();
        const double log_density = -0.5 * dot(rates.data(), rates.data(), rates.size());
        for (std::size_t i = rates.size(); i-- > 0;) {
            double deviation = factor.diagonal(i) * rates[i];
            for (std::size_t j = 0; j < i; ++j) deviation += factor.below_diagonal(i, j) * rates[j];
            rates[i] = estimate[i] + 2 * deviation;
        }
        return log_density;
    };
}

// Draws the rates one after another, the smallest first. Each is a gamma variable with the mean,
// and a little more than the variance, that a normal approximation gives it given the earlier ones.
// The approximation is centred on the mode of the rates' logarithms, where it has the exact mean
// and variance for a column that shares no row. So a rate at the boundary becomes an exponential,
// a well-measured one becomes a normal, and none is ever negative.
class GammaSequence {
  public:
    GammaSequence(const LocusMatrix& matrix, const DirichletPrior& prior, double total)
        : concentration_(prior.concentration),
          centre_(dirichlet_mode(matrix, {prior.concentration + 1, prior.on_molecules}).shares),
          order_(matrix.columns()),
          deviations_(matrix.columns()),
          slopes_(matrix.columns() * matrix.columns()),
          offsets_(matrix.columns()) {
        const std::size_t size = matrix.columns();
        for (double& rate : centre_) rate *= total;
        std::iota(order_.begin(), order_.end(), 0);
        std::stable_sort(order_.begin(), order_.end(),
                         [&](std::size_t a, std::size_t b) { return centre_[a] > centre_[b]; });
        const std::vector<double> information = observed_information(matrix, centre_);
        Cholesky precision(size);
        std::vector<double> row(size);
        for (std::size_t i = 0; i < size; ++i) {
            const std::size_t c = order_[i];
            for (std::size_t j = 0; j <= i; ++j) row[j] = information[c * size + order_[j]];
            row[i] += concentration_ / (centre_[c] * centre_[c]);
            precision.append(row.data(), 1e-15);
            deviations_[i] = 1 / precision.diagonal(i);
            for (std::size_t j = 0; j < i; ++j) {
                slopes_[j * size + i] = -precision.below_diagonal(i, j) * deviations_[j];
            }
        }
    }

    double operator()(Random& random, std::vector<double>& rates) {
        const std::size_t size = rates.size();
        double log_density = 0;
        for (std::size_t i = size; i-- > 0;) {
            const double centre = centre_[order_[i]], deviation = deviations_[i];
            const double shift =
                dot(slopes_.data() + i * size + i + 1, offsets_.data() + i + 1, size - i - 1);
            const double mean = std::max(centre + shift, 0.3 * std::min(centre, deviation));
            // A shape near the prior's is drawn towards it, to keep the weights bounded at zero.
            const double extra =
                std::max(mean * mean / (deviation * deviation) - concentration_, 0.0);
            const double shape = concentration_ + 0.9 * extra * extra / (extra + 2);
            const double standard = std::max(random.gamma(shape), 1e-290);
            const double rate = rates[order_[i]] = standard * mean / shape;
            log_density +=
                shape * std::log(standard) - standard - log_gamma(shape) - std::log(rate);
            offsets_[i] = rate - centre;
        }
        return log_density;
    }

  private:
    double concentration_;
    std::vector<double> centre_;      // by column
    std::vector<std::size_t> order_;  // the columns, from the largest; the rest is in this order
    std::vector<double> deviations_, slopes_;  // of each rate, given the smaller ones
    std::vector<double> offsets_;              // of the current draw from the centre
};

// Proposal i has a generator of its own, so that it can be made again instead of being kept.
struct WeightedSample {
    Proposal proposal;
    std::uint64_t seed;
    std::vector<double> weights;  // they sum to 1, or are all zero

    double make(std::size_t i, std::vector<double>& rates) const {
        Random random(mix(seed, i));
        return proposal(random, rates);
    }
    double effective_size() const {
        const double squares = dot(weights.data(), weights.data(), weights.size());
        return squares > 0 ? 1 / squares : 0;
    }
};

class Weigher {
  public:
    Weigher(const LocusMatrix& matrix, const DirichletPrior& prior, double total)
        : log_density_(matrix, prior), total_(total), rates_(matrix.columns()) {}

    WeightedSample weigh(const Proposal& proposal, std::size_t count, std::uint64_t seed) {
        WeightedSample sample{proposal, seed, std::vector<double>(count)};
        std::vector<double>& weights = sample.weights;
        for (std::size_t i = 0; i < count; ++i) {
            const double log_proposal = sample.make(i, rates_);
            weights[i] = log_posterior() - log_proposal;
        }
        const double largest = *std::max_element(weights.begin(), weights.end());
        for (double& weight : weights)
            weight = weight > impossible ? std::exp(weight - largest) : 0;
        normalise(weights);
        return sample;
    }

  private:
    // The rates' sum is a gamma variable of shape total_, and independent of the shares.
    double log_posterior() {
        if (!std::all_of(rates_.begin(), rates_.end(), [](double rate) { return rate > 0; })) {
            return impossible;
        }
        double sum = 0, sum_of_logs = 0;
        for (double rate : rates_) {
            sum += rate;
            sum_of_logs += std::log(rate);
        }
        return log_density_(rates_, sum_of_logs) - sum_of_logs + total_ * std::log(sum) - sum;
    }

    LogRatioDensity log_density_;
    double total_;
    std::vector<double> rates_;
};

// Systematic resampling, and then a shuffle.
std::vector<std::size_t> resample(const std::vector<double>& weights, std::size_t count,
                                  Random& random) {
    std::vector<std::size_t> chosen;
    std::size_t last = weights.size() - 1, i = 0;
    while (last > 0 && weights[last] == 0) --last;
    double reached = weights[0];
    for (double point = random.uniform(); chosen.size() < count; ++point) {
        while (i < last && reached * static_cast<double>(count) < point) reached += weights[++i];
        chosen.push_back(i);
    }
    random.shuffle(chosen);
    return chosen;
}

}  // namespace

Posterior sample_importance(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                            std::size_t draws) {
    Posterior posterior = fit_poisson(matrix);
    const double fragments = std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
    const double total = fragments + prior.concentration * static_cast<double>(matrix.columns());
    if (matrix.columns() == 1) {  // the posterior is a gamma, which needs no weights
        posterior.draws.assign(draws, 1);
        for (std::size_t i = 0; i < draws; ++i) posterior.totals.push_back(random.gamma(total));
        posterior.effective_draws = static_cast<double>(draws);
        return posterior;
    }
    std::vector<double> rates = posterior.shares;
    for (double& rate : rates) rate *= fragments;

    // Below a concentration of 1, a normal proposal's weights have no finite variance to speak of.
    Weigher weigher(matrix, prior, total);
    Proposal proposal = widened_normal(matrix, rates);
    const double trial = weigher.weigh(proposal, trial_proposals, random.bits()).effective_size();
    if (prior.concentration < 1 || trial < least_efficiency * trial_proposals) {
        proposal = GammaSequence(matrix, prior, total);
    }
    const WeightedSample sample =
        weigher.weigh(proposal, std::max(fewest_proposals, 10 * draws), random.bits());
    for (std::size_t i : resample(sample.weights, draws, random)) {
        sample.make(i, rates);
        posterior.totals.push_back(normalise(rates));
        posterior.draws.insert(posterior.draws.end(), rates.begin(), rates.end());
    }
    posterior.effective_draws = sample.effective_size();
    posterior.converged &= posterior.effective_draws >= fewest_effective_draws;
    return posterior;
}

}  // namespace pyiso
