#include "infer/classic/laplace.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "common/parallel.hpp"
#include "infer/diagnostics.hpp"

namespace pyiso {
namespace {

constexpr double degrees_of_freedom = 3;
constexpr std::size_t burn_in = 1000;

// With R the chance that a row's fragment came from each column, N fragments, K columns, and psi
// the shares that bear the prior, the negative Hessian in log x is
//   sum n (R R' - diag R) + N (diag x - x x') + a K (diag psi - psi psi').
// At the mode, where the gradient is zero, the three diagonal matrices add up to a I.
std::vector<double> negative_hessian(const LocusMatrix& matrix, const DirichletPrior& prior,
                                     const std::vector<double>& x) {
    const Mixture mixture(matrix);
    const std::vector<double> information = mixture.information(x.data());
    const std::size_t columns = x.size(), size = columns - 1;
    std::vector<double> psi = prior_weights(matrix, prior), result(size * size);
    for (std::size_t c = 0; c < columns; ++c) psi[c] *= x[c];
    normalise(psi);
    const double a = prior.concentration;
    for (std::size_t j = 1; j < columns; ++j) {
        double* row = &result[(j - 1) * size];
        for (std::size_t k = 1; k < columns; ++k) {
            row[k - 1] = x[j] * x[k] * (information[j * columns + k] - mixture.total()) -
                         a * static_cast<double>(columns) * psi[j] * psi[k];
        }
        row[j - 1] = std::max(row[j - 1] + a, 1e-3 * a);  // rounding must not make it negative
    }
    return result;
}

}  // namespace

LaplaceFit::LaplaceFit(const LocusMatrix& matrix, const DirichletPrior& prior)
    : mode_(dirichlet_mode(matrix, {prior.concentration + 1, prior.on_molecules})),
      log_centre_(mode_.shares),
      precision_(negative_hessian(matrix, prior, mode_.shares)),
      factor_(precision_, matrix.columns() - 1, 1e-14) {
    for (double& value : log_centre_) value = std::log(value);
}

std::vector<double> LaplaceFit::share_covariance() const {
    const std::vector<double>& x = centre();
    const std::size_t columns = x.size(), size = columns - 1;
    std::vector<double> whitened(columns * size), covariance(columns * columns);
    for (std::size_t d = 0; d < columns; ++d) {
        double* gradient = &whitened[d * size];
        for (std::size_t l = 0; l < size; ++l) gradient[l] = x[d] * ((d == l + 1) - x[l + 1]);
        factor_.solve_lower(gradient);
        for (std::size_t e = 0; e <= d; ++e) {
            covariance[d * columns + e] = covariance[e * columns + d] =
                dot(gradient, &whitened[e * size], size);
        }
    }
    return covariance;
}

void LaplaceFit::draw(Random& random, double spread, Draw& result) const {
    const std::size_t columns = log_centre_.size();
    std::vector<double>& values = result.shares;
    values.assign(columns, 0);
    for (std::size_t c = 1; c < columns; ++c) values[c] = spread * random.normal();
    result.distance = dot(values.data(), values.data(), columns);
    factor_.solve_upper(&values[1]);
    for (std::size_t c = 0; c < columns; ++c) values[c] += log_centre_[c];
    const double largest = *std::max_element(values.begin(), values.end());
    const double sum_of_logs = std::accumulate(values.begin(), values.end(), 0.0);
    for (double& value : values) value = std::exp(value - largest);
    const double log_scale = largest + std::log(normalise(values));
    result.sum_of_logs = sum_of_logs - static_cast<double>(columns) * log_scale;
}

void LaplaceFit::draw_shares(Random& random, std::vector<double>& shares) const {
    const std::vector<double>& x = centre();
    std::vector<double> steps(x.size());
    for (std::size_t c = 1; c < x.size(); ++c) steps[c] = random.normal();
    factor_.solve_upper(&steps[1]);
    const double mean = dot(x.data(), steps.data(), x.size());
    for (std::size_t c = 0; c < x.size(); ++c)
        shares[c] = std::max(shares[c] + x[c] * (steps[c] - mean), 0.0);
    normalise(shares);
}

Posterior sample_laplace(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                         std::size_t draws) {
    const LaplaceFit fit(matrix, prior);
    Posterior posterior;
    if (prior.concentration >= 1) posterior = dirichlet_mode(matrix, prior);
    if (prior.concentration < 1) posterior.shares = fit.centre();
    posterior.draws.reserve(draws * matrix.columns());
    std::vector<double> shares;
    for (std::size_t i = 0; i < draws; ++i) {
        fit.draw_shares(random, shares = posterior.shares);
        posterior.draws.insert(posterior.draws.end(), shares.begin(), shares.end());
    }
    posterior.effective_draws = static_cast<double>(draws);
    posterior.converged &= fit.converged();
    return posterior;
}

Posterior sample_mh(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                    std::size_t draws) {
    const LaplaceFit fit(matrix, prior);
    LogRatioDensity log_density(matrix, prior);
    const double exponent = (degrees_of_freedom + static_cast<double>(matrix.columns() - 1)) / 2;
    Posterior posterior;
    posterior.draws.reserve(draws * matrix.columns());
    std::vector<double> current = fit.centre();
    double current_weight = -std::numeric_limits<double>::infinity();  // log target / proposal
    LaplaceFit::Draw proposal;
    for (std::size_t step = 0; step < burn_in + draws; ++step) {
        stop_if_cancelled();
        const double chi_square = 2 * random.gamma(degrees_of_freedom / 2);
        fit.draw(random, std::sqrt(degrees_of_freedom / chi_square), proposal);
        const double weight = log_density(proposal.shares, proposal.sum_of_logs) +
                              exponent * std::log1p(proposal.distance / degrees_of_freedom);
        if (weight + random.exponential() > current_weight) {
            current.swap(proposal.shares);
            current_weight = weight;
        }
        if (step >= burn_in) {
            posterior.draws.insert(posterior.draws.end(), current.begin(), current.end());
        }
    }
    judge_mixing(posterior, matrix.columns());
    return posterior;
}

}  // namespace pyiso
