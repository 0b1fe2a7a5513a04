#include "quant/overdispersion.hpp"

#include <algorithm>
#include <cmath>

#include "infer/linear.hpp"
#include "quant/coverage.hpp"

namespace pyiso {
namespace {

// With fewer fragments, counting noise hides any overdispersion.
constexpr double least_fragments = 20;
// For a locus's own overdispersion, the sample's counts as much as this many well-covered cells.
constexpr double borrowed_cells = 20;
// Only so far as it departs from the sample's by more than this, or chance alone would widen
// intervals.
constexpr double standard_errors = 2;
// A cell counts as well covered once an overdispersion of this size would show in it.
constexpr double least_visible = 0.01;

// A cell further than this from its expected count, in SDs, is a hole or a peak of its own.
constexpr double outlying = 3;
// Neighbouring cells err together, since a fragment spans several.
constexpr double correlated_cells = 2;
constexpr std::size_t most_pooled_loci = 3000;
// The overdispersion of an uneven library. More than this is no noise about an exon's own fragments
// but a trend or a gap, as in a slice of a BAM file, and the cells' factors take it up.
constexpr double most_noise = 0.1;

double own_overdispersion(const std::vector<CellCount>& cells, CountVariance usual) {
    const auto [counting, overdispersion] = usual;
    const double visible = std::max(overdispersion, least_visible);
    double sum = borrowed_cells * overdispersion, weights = borrowed_cells, noise = 0;
    for (const auto [observed, expected] : cells) {
        if (expected <= 0) continue;
        const double scale = visible / (counting + visible * expected);
        sum += scale * scale * (std::pow(observed - expected, 2) - counting * expected);
        weights += std::pow(scale * expected, 2);
        noise += 2 * std::pow(scale * scale * expected * (counting + overdispersion * expected), 2);
    }
    const double departure = sum / weights - overdispersion,
                 by_chance = standard_errors * std::sqrt(noise) / weights;
    return std::max(overdispersion + departure - std::clamp(departure, -by_chance, by_chance), 0.0);
}

// The expected count of a typical fragment's cell.
double typical_count(const std::vector<CellCount>& cells) {
    double total = 1e-9, squares = 0;
    for (const CellCount& cell : cells) {
        total += cell.expected;
        squares += cell.expected * cell.expected;
    }
    return squares / total;
}

// Changes what a column's fragments count for. Its rate, and its masses, stay as they are.
void reweigh(LocusFit& fit, std::size_t column, double weight) {
    double* probabilities = fit.matrix.probabilities.data() + column * fit.matrix.rows();
    for (std::size_t row = 0; row < fit.matrix.rows(); ++row) probabilities[row] /= weight;
    fit.matrix.effective_lengths[column] *= weight;
    fit.shares[column] *= weight;
    fit.weights[column] *= weight;
}

// The part of a cell's residual that is ordinary noise. It falls towards zero for a far outlier.
double ordinary_residual(CellCount cell, CountVariance variance) {
    const double residual = cell.observed - cell.expected;
    const double limit = outlying * outlying * variance(cell.expected + 1);
    return residual * residual > limit ? limit / residual : residual;
}

// Gives each outlying cell a factor that takes up the rest, and every cell one that has a gamma
// prior of variance `uneven`, in turn with the rates. A factor is common to all that its cell
// holds, so it changes no row of the matrix, and only the effective lengths. Returns the cells with
// their ordinary residuals.
std::vector<CellCount> fit_cell_factors(LocusFit& fit, const Coverage& coverage, const Bias& bias,
                                        CountVariance variance, double uneven) {
    constexpr int most_rounds = 12;
    constexpr double settled = 0.005;
    const double fragments = fit.fragments();
    std::vector<CellCount> cells(coverage.observed.size());
    std::vector<double> factors(cells.size());
    std::vector<std::vector<double>> spreads;
    for (const Coverage::Track& track : coverage.tracks)
        spreads.push_back(spread_over_cells(track, bias, cells.size()));
    for (int round = 0; round < most_rounds; ++round) {
        for (std::size_t cell = 0; cell < cells.size(); ++cell)
            cells[cell] = {coverage.observed[cell], coverage.background[cell]};
        for (std::size_t at = 0; at < spreads.size(); ++at) {
            const std::size_t column = coverage.tracks[at].column;
            const double amount = fragments * fit.shares[column] / fit.weights[column];
            for (std::size_t cell = 0; amount > 0 && cell < cells.size(); ++cell)
                cells[cell].expected += amount * spreads[at][cell];
        }
        for (std::size_t at = 0; at < cells.size(); ++at) {
            CellCount& cell = cells[at];
            const double ordinary = cell.expected + ordinary_residual(cell, variance);
            factors[at] = 1 + (cell.observed - ordinary) / (cell.expected + 1);
            factors[at] *= (variance.counting + uneven * ordinary) /
                           (variance.counting + uneven * cell.expected);
            cell.observed = ordinary;
        }
        double moved = 0;
        for (std::size_t at = 0; at < spreads.size(); ++at) {
            const std::size_t column = coverage.tracks[at].column;
            const double change =
                dot(factors.data(), spreads[at].data(), cells.size()) / fit.weights[column];
            moved += std::abs(change - 1) * std::sqrt(fit.shares[column]);
            reweigh(fit, column, change);
        }
        fit.maximise(1e-2);
        if (moved < settled) break;
    }
    return cells;
}

// Weighs each row as a negative binomial would: by 1 / (`copies` + `per_fragment` times the count
// of a cell at the row's depth). The effective lengths shrink to match, so that the most likely
// rates stay as they are. `fit.shares` must be those rates' shares.
void discount(LocusFit& fit, double copies, double per_fragment, double typical_cell) {
    const double excess = per_fragment * typical_cell;
    LocusMatrix& matrix = fit.matrix;
    const std::size_t rows = matrix.rows();
    const double fragments = fit.fragments();
    if (!(copies + excess > 1 && fragments > 0)) return;

    fit.undiscounted = matrix.counts;

    // A row's depth is its expected count over its largest mass: the rate of the isoforms there.
    std::vector<double> expected(rows), depths(rows);
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        for (std::size_t row = 0; row < rows; ++row) {
            const double probability = matrix.probability(row, column);
            expected[row] += fragments * fit.shares[column] * probability;
            depths[row] = std::max(depths[row], probability * matrix.effective_lengths[column]);
        }
    }
    for (std::size_t row = 0; row < rows; ++row) depths[row] = expected[row] / depths[row];
    const double typical = dot(depths.data(), matrix.counts.data(), rows) / fragments;

    std::vector<double> ratios(rows), weighted_ratios(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        if (expected[row] <= 0) continue;
        // A lone fragment is no copy, so copies count only as far as there are several.
        const double cell = typical_cell * depths[row] / typical;
        const double weight = 1 / (1 + (copies - 1) * cell / (cell + 2) + per_fragment * cell);
        ratios[row] = matrix.counts[row] / expected[row];
        weighted_ratios[row] = weight * ratios[row];
        matrix.counts[row] *= weight;
    }

    // A column's weight is its fragments' mean weight. The part of an absent isoform that no row
    // shows is uncovered if that part is large, and may be a mere dip in coverage if it is small.
    // Even then it keeps the root of the usual weight, since a dip seldom leaves no fragment at
    // all.
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        const double* probabilities = matrix.column(column);
        const double shown = std::min(dot(probabilities, ratios.data(), rows), 1.0);
        reweigh(fit, column,
                dot(probabilities, weighted_ratios.data(), rows) +
                    (1 - shown) * std::pow(copies + excess, -shown / 2));
    }
    normalise(fit.shares);
}

}  // namespace

double allow_for_overdispersion(const SampleModel& sample, const Reference& reference,
                                const Evidence& evidence, const std::vector<FittedEnds>& ends,
                                std::vector<LocusFit>& fits, const Executor& executor,
                                std::vector<LocusFit>* stacks) {
    const auto cover = [&](std::int32_t locus, bool all) {
        const LocusFit& fit = fits[locus];
        std::vector<bool> wanted(fit.isoforms);
        for (std::size_t column = 0; column < fit.isoforms; ++column)
            wanted[column] = all || fit.shares[column] > 0;
        const LocusModel model(sample, reference.loci, locus, &ends[locus].parameters, wanted);
        return find_coverage(model, fit, evidence, locus, all);
    };
    std::vector<std::vector<CellCount>> cells(fits.size());
    executor.for_each(fits.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence.largest_first[task];
        const bool was_packed = fits[locus].unpack();
        fits[locus].maximise(1e-4);
        if (was_packed) fits[locus].pack();
        if (fits[locus].fragments() >= least_fragments)
            cells[locus] = compare_coverage(cover(locus, false), sample.bias);
    });

    std::vector<CellCount> pooled;
    std::size_t seen = 0;
    const auto covered = std::size_t(
        std::count_if(cells.begin(), cells.end(), [](auto& of) { return !of.empty(); }));
    for (const std::vector<CellCount>& of_locus : cells) {
        if (of_locus.empty() || seen++ % (covered / most_pooled_loci + 1)) continue;
        pooled.insert(pooled.end(), of_locus.begin(), of_locus.end());
    }
    const double independent = counting_variance(sample.library);
    const CountVariance usual = fit_variance(pooled, independent);

    executor.for_each(fits.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence.largest_first[task];
        LocusFit& fit = fits[locus];
        const bool was_packed = fit.unpack();
        fit.overdispersion = own_overdispersion(cells[locus], usual);
        const CountVariance of_outliers{usual.counting, usual.overdispersion + least_visible};
        const auto is_outlier = [&](CellCount cell) {
            return ordinary_residual(cell, of_outliers) != cell.observed - cell.expected;
        };
        const double uneven =
            cells[locus].empty() ? 0 : std::max(fit.overdispersion - most_noise, 0.0);
        if (uneven > 0 || std::any_of(cells[locus].begin(), cells[locus].end(), is_outlier))
            cells[locus] =
                fit_cell_factors(fit, cover(locus, true), sample.bias, of_outliers, uneven);
        LocusFit& restated = stacks ? (*stacks)[locus] : fit;
        if (stacks) {
            for (std::size_t column = 0; column < fit.weights.size(); ++column)
                reweigh(restated, column, fit.weights[column]);
            restated.maximise(1e-2);
            restated.overdispersion = fit.overdispersion;
        }
        const double noise = std::min(own_overdispersion(cells[locus], usual), most_noise);
        discount(restated, usual.counting / independent, correlated_cells * noise / independent,
                 typical_count(cells[locus]));
        if (was_packed) fit.pack();
    });
    return fit_overdispersion(pooled, independent);
}

}  // namespace pyiso
