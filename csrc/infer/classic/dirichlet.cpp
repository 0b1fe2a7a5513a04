#include "infer/classic/dirichlet.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "infer/em.hpp"
#include "infer/linear.hpp"

namespace pyiso {
namespace {

// On molecules, the log prior gains the convex term -pseudocounts * log(w . x). Its tangent turns
// the problem into one with the prior on fragments and rescaled columns, which is solved again
// until the tangent stays put.
Posterior mode_on_molecules(const LocusMatrix& matrix, const DirichletPrior& prior) {
    const std::size_t columns = matrix.columns(), rows = matrix.rows();
    const double fragments = std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
    const double pseudocounts = (prior.concentration - 1) * static_cast<double>(columns);
    const std::vector<double> weights = prior_weights(matrix, prior);
    LocusMatrix rescaled = matrix;
    std::vector<double> costs(columns), start;
    double tangent_at = 1 / static_cast<double>(columns);
    Posterior mode;
    for (int round = 0; round < 500; ++round) {
        for (std::size_t c = 0; c < columns; ++c) {
            costs[c] = fragments + pseudocounts * weights[c] / tangent_at;
            for (std::size_t r = 0; r < rows; ++r) {
                rescaled.probabilities[c * rows + r] = matrix.probability(r, c) / costs[c];
            }
        }
        mode = fit_em(rescaled, {prior.concentration, 1e-9}, start);
        start = mode.shares;
        for (std::size_t c = 0; c < columns; ++c) mode.shares[c] /= costs[c];
        normalise(mode.shares);
        const double previous = tangent_at;
        tangent_at = dot(weights.data(), mode.shares.data(), columns);
        if (std::abs(tangent_at / previous - 1) < 1e-8) return mode;
    }
    mode.converged = false;
    return mode;
}

}  // namespace

std::vector<double> prior_weights(const LocusMatrix& matrix, const DirichletPrior& prior) {
    std::vector<double> weights = matrix.effective_lengths;
    for (double& weight : weights) weight = prior.on_molecules ? 1 / weight : 1;
    normalise(weights);
    return weights;
}

Posterior dirichlet_mode(const LocusMatrix& matrix, const DirichletPrior& prior) {
    if (prior.on_molecules && prior.concentration > 1) return mode_on_molecules(matrix, prior);
    return fit_em(matrix, {prior.concentration});
}

std::vector<double> mean_of_draws(const std::vector<double>& draws,
                                  const std::vector<double>& weights) {
    const std::size_t columns = weights.size();
    std::vector<double> mean(columns);
    for (std::size_t at = 0; at < draws.size(); at += columns) {
        const double scale = 1 / dot(weights.data(), &draws[at], columns);
        for (std::size_t c = 0; c < columns; ++c) mean[c] += draws[at + c] * scale;
    }
    normalise(mean);
    return mean;
}

LogRatioDensity::LogRatioDensity(const LocusMatrix& matrix, const DirichletPrior& prior)
    : mixture_(matrix),
      concentration_(prior.concentration),
      weights_(prior_weights(matrix, prior)),
      fitted_(mixture_.rows()) {}

double LogRatioDensity::operator()(const std::vector<double>& amounts, double sum_of_logs) {
    const double sum = std::accumulate(amounts.begin(), amounts.end(), 0.0);
    const double weighted = dot(weights_.data(), amounts.data(), amounts.size());
    mixture_.mix(amounts.data(), fitted_.data());
    return mixture_.log_likelihood(fitted_.data()) - mixture_.total() * std::log(sum) +
           concentration_ *
               (sum_of_logs - static_cast<double>(amounts.size()) * std::log(weighted));
}

}  // namespace pyiso
