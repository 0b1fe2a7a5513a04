#include "quant/doubt.hpp"

#include <algorithm>
#include <cmath>

#include "infer/random.hpp"

namespace pyiso {
namespace {

constexpr double negligible_sd = 0.01;

// By column: the SD of its log amount. Fragments that fit two places alike are shared as the unique
// ones are, so a column that has the part p of them is known to a variance of (1 - p) / unique.
std::vector<double> sharing_sds(const LocusFit& fit, const Evidence& evidence) {
    const LocusMatrix& matrix = fit.matrix;
    std::vector<double> shared(fit.isoforms), variances(fit.isoforms), sds(fit.isoforms);
    for (const SharedRow& path : fit.shared_rows) {
        if (path.row < 0) continue;
        double total = 1e-300;
        for (std::size_t c = 0; c < matrix.columns(); ++c)
            total += fit.shares[c] * matrix.probability(path.row, c);
        for (std::size_t c = 0; c < fit.isoforms; ++c) {
            const double part = fit.shares[c] * matrix.probability(path.row, c) / total;
            shared[c] += part * evidence.shared_fragments[path.path];
            variances[c] += part * evidence.shared_variances[path.path];
        }
    }
    const double fragments = fit.fragments();
    for (std::size_t c = 0; c < fit.isoforms; ++c) {
        if (shared[c] <= 0) continue;
        const double amount = std::max(fragments * fit.shares[c] / fit.weights[c], shared[c]);
        const double unique = amount - shared[c];
        // A few unique fragments can give a column all that is shared, but prove no such thing.
        const double contested = std::max(variances[c], shared[c] / (unique + 2)) / amount;
        sds[c] = std::sqrt(contested / (unique + 1));
    }
    return sds;
}

}  // namespace

void add_doubt(const LocusFit& fit, const FittedEnds& ends, const Evidence& evidence,
               std::uint64_t seed, Posterior& posterior) {
    struct Term {
        std::size_t column, cause;
        float sd;
    };
    // Isoforms that share an end err alike. Each column's multi-mappers are a cause of its own.
    std::vector<Term> terms;
    const std::size_t end_count = ends.parameters.ends.size();
    const std::vector<double> sds = sharing_sds(fit, evidence);
    for (std::size_t c = 0; c < fit.isoforms; ++c) {
        if (sds[c] > negligible_sd) terms.push_back({c, end_count + c, float(sds[c])});
        for (std::size_t side = 0; side < 2 && c < ends.doubt.size(); ++side) {
            if (ends.doubt[c][side] > negligible_sd)
                terms.push_back({c, ends.parameters.forms[c].ends[side], ends.doubt[c][side]});
        }
    }
    Random random(seed);
    const std::size_t columns = fit.matrix.columns();
    std::vector<float> errors;
    for (std::size_t draw = 0; !terms.empty() && draw < posterior.totals.size(); ++draw) {
        double* shares = &posterior.draws[draw * columns];
        double total = 1;
        errors.assign(end_count + fit.isoforms, 0);
        for (const auto [column, cause, sd] : terms) {
            if (shares[column] == 0) continue;
            if (errors[cause] == 0) errors[cause] = float(random.normal());
            const double change = shares[column] * (std::exp(sd * errors[cause]) - 1);
            shares[column] += change;
            total += change;
        }
        for (std::size_t c = 0; c < columns; ++c) shares[c] /= total;
        posterior.totals[draw] *= total;
    }
}

}  // namespace pyiso
