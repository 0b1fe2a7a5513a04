#include "infer/classic/poisson.hpp"

#include <algorithm>
#include <cmath>

#include "infer/em.hpp"
#include "infer/linear.hpp"
#include "infer/mixture.hpp"

namespace pyiso {
namespace {

// Moves one rate towards its optimum, where its score is 1, and returns how far off the score was.
double climb(const Mixture& mixture, std::size_t c, double& rate, std::vector<double>& means) {
    const double* column = mixture.column(c);
    double score = 0, curvature = 0, steepest = 0;
    for (std::size_t r = 0; r < mixture.rows(); ++r) {
        const double ratio = mixture.counts()[r] > 0 ? column[r] / means[r] : 0;
        score += mixture.counts()[r] * ratio;
        curvature += mixture.counts()[r] * ratio * ratio;
        steepest = std::max(steepest, ratio);
    }
    if (rate == 0 && score <= 1) return 0;
    // Newton's step for 1 / score, which is nearly linear. No row may lose over half of its mean.
    const double step =
        curvature > 0 ? std::max({(score - 1) * score / curvature, -rate, -0.5 / steepest}) : -rate;
    rate += step;
    for (std::size_t r = 0; r < mixture.rows(); ++r) means[r] += step * column[r];
    return std::abs(score - 1);
}

}  // namespace

Posterior ascend_coordinates(const LocusMatrix& matrix, int max_sweeps) {
    const Mixture mixture(matrix);
    const auto columns = static_cast<double>(matrix.columns());
    Posterior fit;
    fit.shares.assign(matrix.columns(), 1 / columns);
    if (mixture.total() < 1e-100) return fit;
    const double slack = std::clamp(EmOptions().tolerance / mixture.total(), 1e-11, 1e-6);
    std::vector<double> rates(matrix.columns(), mixture.total() / columns), means(mixture.rows());
    fit.converged = false;
    for (int sweep = 0; sweep < max_sweeps && !fit.converged; ++sweep) {
        mixture.mix(rates.data(), means.data());
        double worst = 0;
        for (std::size_t c = 0; c < rates.size(); ++c) {
            worst = std::max(worst, climb(mixture, c, rates[c], means));
        }
        fit.converged = worst <= slack;
    }
    normalise(rates);
    fit.shares = rates;
    return fit;
}

Posterior fit_poisson(const LocusMatrix& matrix) {
    return fit_em(matrix, {}, ascend_coordinates(matrix, 100).shares);
}

std::vector<double> observed_information(const LocusMatrix& matrix,
                                         const std::vector<double>& rates) {
    return Mixture(matrix).information(rates.data());
}

std::vector<double> expected_information(const LocusMatrix& matrix,
                                         const std::vector<double>& rates) {
    LocusMatrix expected = matrix;
    for (std::size_t r = 0; r < matrix.rows(); ++r) {
        expected.counts[r] = 0;
        for (std::size_t c = 0; c < matrix.columns(); ++c) {
            expected.counts[r] += rates[c] * matrix.probability(r, c);
        }
    }
    return observed_information(expected, rates);
}

}  // namespace pyiso
