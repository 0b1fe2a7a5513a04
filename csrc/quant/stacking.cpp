#include "quant/stacking.hpp"

#include <algorithm>

namespace pyiso {
namespace {

// The shape of the gamma prior of a library's depth in a locus: they differ by about half.
constexpr double shape = 4;
constexpr int rounds = 3;

using Depths = std::vector<std::vector<double>>;  // by layer and column

LocusFit join_rows(const std::vector<Layer>& layers) {
    const LocusFit& first = *layers[0].fit;
    LocusFit stack;
    stack.isoforms = first.isoforms;
    stack.has_noise_column = first.has_noise_column;
    stack.overdispersion = first.overdispersion;
    stack.matrix.genes = first.matrix.genes;
    stack.matrix.log_odds = first.matrix.log_odds;
    std::vector<double>& counts = stack.matrix.counts;
    for (const Layer& layer : layers) {
        const LocusFit& fit = *layer.fit;
        for (SharedRow shared : fit.shared_rows) {
            if (shared.row >= 0) shared.row += std::int32_t(counts.size());
            stack.shared_rows.push_back(shared);
        }
        const std::vector<double>& whole =
            fit.undiscounted.empty() ? fit.matrix.counts : fit.undiscounted;
        counts.insert(counts.end(), fit.matrix.counts.begin(), fit.matrix.counts.end());
        stack.undiscounted.insert(stack.undiscounted.end(), whole.begin(), whole.end());
        stack.wrong_strand += fit.wrong_strand;
        stack.unexplained += fit.unexplained;
        stack.intergenic += fit.intergenic;
    }
    if (stack.undiscounted == counts) stack.undiscounted = {};
    return stack;
}

void fill_columns(const std::vector<Layer>& layers, const Depths& depths, LocusFit& stack) {
    LocusMatrix& matrix = stack.matrix;
    matrix.effective_lengths.clear();
    matrix.probabilities.clear();
    stack.weights.clear();
    for (std::size_t column = 0; column < matrix.genes.size(); ++column) {
        const auto length = [&](std::size_t at) {
            return depths[at][column] * layers[at].fit->matrix.effective_lengths[column];
        };
        double total = 0, undiscounted = 0;
        for (std::size_t at = 0; at < layers.size(); ++at) {
            total += length(at);
            undiscounted += length(at) / layers[at].fit->weights[column];
        }
        matrix.effective_lengths.push_back(total);
        stack.weights.push_back(total / undiscounted);
        for (std::size_t at = 0; at < layers.size(); ++at) {
            const LocusMatrix& own = layers[at].fit->matrix;
            const double part = length(at) / total;
            for (std::size_t row = 0; row < own.rows(); ++row)
                matrix.probabilities.push_back(part * own.probability(row, column));
        }
    }
}

// The isoforms have one factor for each library, and so has each background.
Depths refit_depths(const std::vector<Layer>& layers, const LocusFit& stack) {
    const LocusMatrix& matrix = stack.matrix;
    const std::size_t columns = matrix.columns();
    const auto group = [&](std::size_t column) { return column < stack.isoforms ? 0 : column; };
    const std::vector<double> totals = row_totals(matrix, stack.shares);
    const double fragments = stack.fragments();
    std::vector<double> before(columns, 1e-100), after = before;
    Depths depths;
    std::size_t first_row = 0;
    for (const Layer& layer : layers) {
        const std::size_t end_row = first_row + layer.fit->matrix.rows();
        std::vector<double> seen(columns), expected(columns);
        for (std::size_t column = 0; column < columns; ++column) {
            const double share = stack.shares[column];
            for (std::size_t row = first_row; share > 0 && row < end_row; ++row)
                seen[group(column)] +=
                    matrix.counts[row] * (share * matrix.probability(row, column) / totals[row]);
            expected[group(column)] += fragments * share / matrix.effective_lengths[column] *
                                       layer.depths[column] *
                                       layer.fit->matrix.effective_lengths[column];
        }
        std::vector<double>& own = depths.emplace_back(layer.depths);
        for (std::size_t column = 0; column < columns; ++column) {
            const double factor = (seen[group(column)] + shape) / (expected[group(column)] + shape);
            own[column] *= factor;
            before[column] += expected[group(column)];
            after[column] += expected[group(column)] * factor;
        }
        first_row = end_row;
    }
    for (std::vector<double>& own : depths) {
        for (std::size_t column = 0; column < columns; ++column)
            own[column] *= before[column] / after[column];
    }
    return depths;
}

}  // namespace

std::vector<double> row_totals(const LocusMatrix& matrix, const std::vector<double>& shares) {
    std::vector<double> totals(matrix.rows(), 1e-300);
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        for (std::size_t row = 0; shares[column] > 0 && row < totals.size(); ++row)
            totals[row] += shares[column] * matrix.probability(row, column);
    }
    return totals;
}

LocusFit stack_libraries(const std::vector<Layer>& layers, bool refit) {
    LocusFit stack = join_rows(layers);
    Depths depths;
    for (const Layer& layer : layers) depths.push_back(layer.depths);
    fill_columns(layers, depths, stack);
    for (int round = 0; refit && round < rounds && layers.size() > 1 && stack.fragments() > 0;
         ++round) {
        stack.maximise(1e-2);
        fill_columns(layers, refit_depths(layers, stack), stack);
    }
    stack.maximise(1e-3);
    return stack;
}

}  // namespace pyiso
