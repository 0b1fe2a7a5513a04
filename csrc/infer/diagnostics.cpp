#include "infer/diagnostics.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "infer/linear.hpp"

namespace pyiso {
namespace {

// A chain that needs more lags than this is halved, so that the cost stays linear in its length.
constexpr std::size_t longest_lag = 32;

// The variance of the mean of a centred series, times the square of its length.
double variance_of_sum(std::vector<double>& series) {
    const std::size_t count = series.size();
    const auto product_at = [&](std::size_t lag) {
        return dot(series.data(), series.data() + lag, count - lag);
    };
    double sum = -product_at(0), previous = -2 * sum;
    for (std::size_t lag = 0; lag + 1 < count; lag += 2) {
        const double pair = std::min(previous, product_at(lag) + product_at(lag + 1));
        if (pair <= 0) break;
        if (lag >= longest_lag) {
            for (std::size_t i = 0; i < count / 2; ++i)
                series[i] = series[2 * i] + series[2 * i + 1];
            series.resize(count / 2);
            return variance_of_sum(series);
        }
        sum += 2 * pair;
        previous = pair;
    }
    return sum;
}

}  // namespace

double effective_sample_size(const double* values, std::size_t count, std::size_t stride) {
    const auto size = static_cast<double>(count);
    if (count < 2) return size;
    std::vector<double> series(count);
    for (std::size_t i = 0; i < count; ++i) series[i] = values[i * stride] - values[0];
    const double mean = std::accumulate(series.begin(), series.end(), 0.0) / size;
    for (double& value : series) value -= mean;
    const double if_independent = dot(series.data(), series.data(), count);
    if (if_independent == 0) return size;
    return size * if_independent / std::max(if_independent, variance_of_sum(series));
}

void judge_mixing(Posterior& posterior, std::size_t columns) {
    const std::vector<double>& draws = posterior.draws;
    const std::size_t count = draws.size() / columns;
    double moves = 1;
    for (std::size_t i = columns; i < draws.size(); i += columns) {
        moves += !std::equal(&draws[i - columns], &draws[i], &draws[i]);
    }
    posterior.effective_draws = moves;
    for (std::size_t c = 0; c < columns; ++c) {
        posterior.effective_draws =
            std::min(posterior.effective_draws, effective_sample_size(&draws[c], count, columns));
    }
    posterior.converged = posterior.effective_draws >= fewest_effective_draws;
}

}  // namespace pyiso
