#include "quant/misfit.hpp"

#include <algorithm>
#include <cmath>

#include "infer/linear.hpp"
#include "quant/coverage.hpp"

namespace pyiso {
namespace {

// With fewer fragments, counting noise hides any lumps.
constexpr double least_fragments = 20;
// For a locus's own overdispersion, the sample's counts as much as this many well-covered cells.
constexpr double borrowed_cells = 20;
// Only so far as it departs from the sample's by more than this, or chance alone would widen
// intervals.
constexpr double standard_errors = 2;
// A cell counts as well covered once lumps of at least this size would show in it.
constexpr double least_visible = 0.01;

struct LocusMisfit {
    double overdispersion, excess;
};

LocusMisfit locus_misfit(const std::vector<CellCount>& cells, double overdispersion,
                         double counting) {
    const double visible = std::max(overdispersion, least_visible);
    double sum = borrowed_cells * overdispersion, weights = borrowed_cells, total = 0, squares = 0,
           noise = 0;
    for (const auto [observed, expected] : cells) {
        if (expected <= 0) continue;
        const double scale = visible / (counting + visible * expected);
        sum += scale * scale * (std::pow(observed - expected, 2) - counting * expected);
        weights += std::pow(scale * expected, 2);
        noise += 2 * std::pow(scale * scale * expected * (counting + overdispersion * expected), 2);
        total += expected;
        squares += expected * expected;
    }
    const double departure = sum / weights - overdispersion,
                 by_chance = standard_errors * std::sqrt(noise) / weights;
    const double own =
        std::max(overdispersion + departure - std::clamp(departure, -by_chance, by_chance), 0.0);
    return {own, total > 0 ? own / counting * squares / total : 0};
}

}  // namespace

Misfit measure_overdispersion(const SampleModel& sample, const Reference& reference,
                              const Evidence& evidence, std::vector<LocusFit>& fits,
                              const Executor& executor) {
    std::vector<std::vector<CellCount>> cells(fits.size());
    executor.for_each(fits.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence.largest_first[task];
        LocusFit& fit = fits[locus];
        if (fit.fragments() < least_fragments) return;
        fit.maximise(1e-4);
        std::vector<bool> wanted(fit.isoforms);
        for (std::size_t column = 0; column < fit.isoforms; ++column)
            wanted[column] = fit.shares[column] > 0;
        const LocusModel model(sample, reference.loci, locus, wanted);
        cells[locus] =
            compare_coverage(find_coverage(sample, model, fit, evidence, locus), sample.bias);
    });

    constexpr std::size_t most_loci = 3000;
    std::vector<CellCount> pooled;
    std::size_t seen = 0;
    const auto covered = std::size_t(
        std::count_if(cells.begin(), cells.end(), [](auto& of) { return !of.empty(); }));
    for (const std::vector<CellCount>& of_locus : cells) {
        if (of_locus.empty() || seen++ % (covered / most_loci + 1)) continue;
        pooled.insert(pooled.end(), of_locus.begin(), of_locus.end());
    }
    const double counting = counting_variance(sample.library);
    Misfit misfit{find_overdispersion(pooled, counting), {}};
    for (const std::vector<CellCount>& of_locus : cells) {
        const LocusMisfit own = locus_misfit(of_locus, misfit.overdispersion, counting);
        fits[misfit.excess.size()].overdispersion = own.overdispersion;
        misfit.excess.push_back(own.excess);
    }
    return misfit;
}

void discount(LocusFit& fit, double excess) {
    LocusMatrix& matrix = fit.matrix;
    const std::size_t rows = matrix.rows();
    const double fragments = fit.fragments();
    if (!(excess > 0 && fragments > 0)) return;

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
        const double weight = 1 / (1 + excess * depths[row] / typical);
        ratios[row] = matrix.counts[row] / expected[row];
        weighted_ratios[row] = weight * ratios[row];
        matrix.counts[row] *= weight;
    }

    // A column's weight is its fragments' mean weight. The part of an absent isoform that no row
    // shows is uncovered if that part is large, and may be a mere dip in coverage if it is small.
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        double* probabilities = matrix.probabilities.data() + column * rows;
        const double shown = std::min(dot(probabilities, ratios.data(), rows), 1.0);
        const double weight = dot(probabilities, weighted_ratios.data(), rows) +
                              (1 - shown) * std::pow(1 + excess, -shown);
        for (std::size_t row = 0; row < rows; ++row) probabilities[row] /= weight;
        matrix.effective_lengths[column] *= weight;
        fit.shares[column] *= weight;
        fit.weights[column] = weight;
    }
    normalise(fit.shares);
}

}  // namespace pyiso
