#include "quant/long/exchange.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "infer/linear.hpp"
#include "infer/random.hpp"
#include "quant/stacking.hpp"

namespace pyiso {
namespace {

constexpr double fewest_reads = 5, least_share = 0.02;  // the sampler moves less well enough
constexpr double hopeless = -6;                         // nats

std::vector<std::pair<std::size_t, std::size_t>> find_twins(const LocusMatrix& matrix,
                                                            const std::vector<double>& means) {
    const double reads = std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
    const std::vector<double> totals = row_totals(matrix, means);
    std::vector<double> ratios(totals.size());
    for (std::size_t row = 0; row < ratios.size(); ++row)
        ratios[row] = matrix.counts[row] / totals[row];
    std::vector<double> slopes;
    for (std::size_t column = 0; column < means.size(); ++column)
        slopes.push_back(dot(matrix.column(column), ratios.data(), ratios.size()));
    std::vector<std::pair<std::size_t, std::size_t>> twins;
    for (std::size_t one = 0; one < means.size(); ++one) {
        if (matrix.genes[one] < 0 || means[one] < std::max(fewest_reads / reads, least_share))
            continue;
        for (std::size_t other = 0; other < means.size(); ++other) {
            const double moved = means[one] - means[other];
            if (matrix.genes[other] != matrix.genes[one] || moved <= 0) continue;
            const double odds = matrix.log_odds[other] - matrix.log_odds[one];
            if (odds + moved * (slopes[other] - slopes[one]) > hopeless &&
                odds + gain_of_moving(matrix, totals, moved, one, other) > hopeless)
                twins.emplace_back(one, other);
        }
    }
    return twins;
}

}  // namespace

double gain_of_moving(const LocusMatrix& matrix, const std::vector<double>& totals, double share,
                      std::size_t from, std::size_t to) {
    double gain = 0;
    for (std::size_t row = 0; row < totals.size(); ++row) {
        const double change =
            share * (matrix.probability(row, to) - matrix.probability(row, from)) / totals[row];
        if (change != 0) gain += matrix.counts[row] * std::log(std::max(1 + change, 1e-12));
    }
    return gain;
}

void exchange_forms(const LocusMatrix& matrix, std::uint64_t seed, Posterior& posterior) {
    if (posterior.draws.empty() || matrix.log_odds.empty()) return;
    const std::size_t columns = matrix.columns();
    std::vector<double> shares(columns);
    for (std::size_t at = 0; at < posterior.draws.size(); ++at)
        shares[at % columns] += posterior.draws[at];
    normalise(shares);
    const auto twins = find_twins(matrix, shares);
    Random random(seed);
    for (auto draw = posterior.draws.begin(); !twins.empty() && draw != posterior.draws.end();
         draw += std::ptrdiff_t(columns)) {
        std::copy_n(draw, columns, shares.begin());
        std::vector<double> totals = row_totals(matrix, shares);
        for (const auto& [one, other] : twins) {
            if (shares[one] == shares[other]) continue;
            const int turned_on = (shares[one] > 0) - (shares[other] > 0);
            const double gain =
                gain_of_moving(matrix, totals, shares[one] - shares[other], one, other) +
                turned_on * (matrix.log_odds[other] - matrix.log_odds[one]);
            if (random.uniform() * (1 + std::exp(-gain)) >= 1) continue;
            std::swap(shares[one], shares[other]);
            totals = row_totals(matrix, shares);
        }
        std::copy(shares.begin(), shares.end(), draw);
    }
}

}  // namespace pyiso
