#include "quant/inference.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "infer/em.hpp"

namespace pyiso {
namespace {

// The columns of the genes and backgrounds that could have given some fragment. A prior would
// make up a share for the others, and for a gene that holds only another's antisense leak.
std::vector<std::size_t> supported_columns(const LocusMatrix& matrix) {
    constexpr double least_share_of_best = 0.05;
    const auto mass = [&](std::size_t row, std::size_t column) {
        return matrix.probability(row, column) * matrix.effective_lengths[column];
    };
    std::vector<double> best(matrix.rows());  // of the isoforms' masses
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        for (std::size_t row = 0; matrix.genes[column] >= 0 && row < matrix.rows(); ++row) {
            best[row] = std::max(best[row], mass(row, column));
        }
    }
    std::vector<bool> seen(matrix.columns()), gene_seen(matrix.columns());
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        for (std::size_t row = 0; row < matrix.rows() && !seen[column]; ++row) {
            const double least = matrix.genes[column] >= 0 ? least_share_of_best * best[row] : 0;
            seen[column] = matrix.counts[row] > 0 && mass(row, column) > least;
        }
        if (seen[column] && matrix.genes[column] >= 0) gene_seen[matrix.genes[column]] = true;
    }
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        const std::int32_t gene = matrix.genes[column];
        if (gene >= 0 ? gene_seen[gene] : seen[column]) columns.push_back(column);
    }
    return columns;
}

LocusMatrix narrowed(const LocusMatrix& matrix, const std::vector<std::size_t>& columns) {
    std::vector<std::size_t> rows;
    LocusMatrix narrow;
    rows.reserve(matrix.rows());
    narrow.counts.reserve(matrix.rows());
    narrow.probabilities.reserve(matrix.rows() * columns.size());
    for (std::size_t row = 0; row < matrix.rows(); ++row) {
        if (matrix.counts[row] == 0) continue;
        rows.push_back(row);
        narrow.counts.push_back(matrix.counts[row]);
    }
    for (const std::size_t column : columns) {
        for (const std::size_t row : rows)
            narrow.probabilities.push_back(matrix.probability(row, column));
        narrow.effective_lengths.push_back(matrix.effective_lengths[column]);
        narrow.genes.push_back(matrix.genes[column]);
        if (!matrix.log_odds.empty()) narrow.log_odds.push_back(matrix.log_odds[column]);
    }
    return narrow;
}

// `values` holds one value for each of `columns`, any number of times over.
std::vector<double> widened(const std::vector<double>& values,
                            const std::vector<std::size_t>& columns, std::size_t width) {
    std::vector<double> wide(values.size() / columns.size() * width);
    const double* value = values.data();
    for (std::size_t first = 0; first < wide.size(); first += width) {
        for (const std::size_t column : columns) wide[first + column] = *value++;
    }
    return wide;
}

// Overdispersion keeps the posterior of a deep locus wide, and often gives it several modes. Its
// chain is longer, at a cost that grows more slowly than that of reading its fragments.
double effort_for(const LocusFit& fit) {
    constexpr double usual_discount = 1000, most = 4;  // the first in fragments
    const double all = std::accumulate(fit.undiscounted.begin(), fit.undiscounted.end(), 0.0);
    return std::min(std::sqrt(std::max((all - fit.fragments()) / usual_discount, 1.0)), most);
}

TypicalUsage by_column(const TypicalUsage& by_transcript, const Locus& locus, const LocusFit& fit,
                       const std::vector<EndForm>& forms, const std::vector<std::size_t>& columns) {
    if (by_transcript.weight == 0) return {};
    TypicalUsage typical{std::vector<double>(columns.size()), by_transcript.weight};
    // An isoform's forms share its part by their odds.
    const auto isoform = [&](std::size_t column) {
        return forms.empty() ? column : forms[column].isoform;
    };
    const auto odds = [&](std::size_t column) {
        return forms.empty() ? 1 : std::exp(double(forms[column].log_odds));
    };
    std::vector<double> totals(locus.transcripts.size());
    for (std::size_t column = 0; column < fit.isoforms; ++column)
        totals[isoform(column)] += odds(column);
    for (std::size_t at = 0; at < columns.size() && columns[at] < fit.isoforms; ++at) {
        const std::size_t column = columns[at];
        typical.pseudo_counts[at] =
            by_transcript.pseudo_counts.at(locus.transcripts[isoform(column)]) * odds(column) /
            totals[isoform(column)];
    }
    return typical;
}

}  // namespace

Posterior Inference::run(const Locus& locus, const LocusFit& fit, const std::vector<EndForm>& forms,
                         std::uint64_t seed) const {
    const LocusMatrix& matrix = fit.matrix;
    const std::vector<std::size_t> columns = supported_columns(matrix);
    if (columns.empty()) {
        Posterior nothing;
        nothing.shares.resize(matrix.columns());
        return nothing;
    }
    Posterior posterior;
    if (options.method) {
        DirichletPrior dirichlet = default_prior(*options.method);
        dirichlet.concentration = options.concentration.value_or(dirichlet.concentration);
        if (options.method == Method::em && dirichlet.concentration == 1)
            return fit_em(matrix, {}, fit.shares);
        posterior =
            infer(narrowed(matrix, columns), *options.method, dirichlet, seed, options.draws);
    } else {
        posterior = draw_sparse(narrowed(matrix, columns), prior, seed, options.draws,
                                std::max(options.effort, effort_for(fit)),
                                by_column(options.typical, locus, fit, forms, columns));
    }
    posterior.shares = widened(posterior.shares, columns, matrix.columns());
    posterior.draws = widened(posterior.draws, columns, matrix.columns());
    return posterior;
}

}  // namespace pyiso
