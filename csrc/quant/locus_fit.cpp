#include "quant/locus_fit.hpp"

#include <algorithm>
#include <numeric>

#include "common/errors.hpp"
#include "infer/em.hpp"
#include "infer/linear.hpp"
#include "model/row_merger.hpp"
#include "quant/intron_lumps.hpp"

namespace pyiso {
namespace {

void check_size(std::size_t rows, std::size_t isoforms) {
    if (isoforms > 10'000) throw InputError("has over 10,000 isoforms");
    if (rows * isoforms > 250'000'000) {
        throw InputError("has over 250 million pairs of an isoform and a kind of fragment");
    }
}

void describe_columns(const LocusModel& model, bool background, LocusMatrix& matrix) {
    for (const Source& source : model.sources()) {
        const bool isoform = matrix.columns() < model.isoforms();
        matrix.genes.push_back(isoform ? source.gene : LocusMatrix::background);
        matrix.effective_lengths.push_back(
            std::max(source.effective_length, least_effective_length));
    }
    if (background) {
        matrix.genes.push_back(LocusMatrix::background);
        matrix.effective_lengths.push_back(model.exonic_length());
    }
}

}  // namespace

double LocusFit::fragments() const {
    return std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
}

void LocusFit::add(std::int32_t row, double kept, double fragments) {
    unexplained += (1 - kept) * fragments;
    double& count = row == SharedRow::wrong_strand  ? wrong_strand
                    : row == SharedRow::unexplained ? unexplained
                                                    : matrix.counts[row];
    count = std::max(count + kept * fragments, 0.0);
}

// After a discount, the estimate decides the shares within each gene. How many fragments a gene or
// a background has is then found from the real counts, by EM, so that a gene keeps its own reads.
std::vector<double> LocusFit::count_fragments(std::vector<double> estimate) const {
    constexpr int steps = 5;
    const std::size_t rows = matrix.rows(), columns = matrix.columns();
    const double total = fragments();
    for (double& share : estimate) share *= total;
    if (undiscounted.empty()) return estimate;
    if (has_stray_column) estimate.back() += 1e-9;  // for the rows of what was estimated as absent

    const auto group = [&](std::size_t column) {
        return column < isoforms ? std::size_t(matrix.genes[column]) : column;
    };
    for (int step = 0; step < steps; ++step) {
        std::vector<double> ratios(rows), found(columns), assumed(columns);
        for (std::size_t column = 0; column < columns; ++column) {
            for (std::size_t row = 0; estimate[column] > 0 && row < rows; ++row) {
                ratios[row] += estimate[column] * matrix.probability(row, column);
            }
        }
        for (std::size_t row = 0; row < rows; ++row)
            ratios[row] = ratios[row] > 0 ? undiscounted[row] / ratios[row] : 0;
        for (std::size_t column = 0; column < columns; ++column) {
            if (estimate[column] == 0) continue;
            found[group(column)] +=
                estimate[column] * dot(matrix.column(column), ratios.data(), rows);
            assumed[group(column)] += estimate[column] / weights[column];
        }
        for (std::size_t column = 0; column < columns; ++column) {
            if (estimate[column] > 0)
                estimate[column] *= found[group(column)] / assumed[group(column)];
        }
    }
    for (std::size_t column = 0; column < columns; ++column) estimate[column] /= weights[column];
    return estimate;
}

void LocusFit::maximise(double tolerance) {
    EmOptions options;
    options.tolerance = tolerance;
    shares = fit_em(matrix, options, shares).shares;
}

LocusFit build_locus_fit(LocusModel& model, bool background, const Evidence& evidence,
                         std::int32_t locus, double merge_tolerance) {
    LocusFit fit;
    LocusMatrix& matrix = fit.matrix;
    fit.isoforms = model.isoforms();
    fit.has_stray_column = background;
    describe_columns(model, background, matrix);
    const auto stray = std::uint32_t(model.sources().size());

    fit.weights.assign(matrix.columns(), 1);
    const IntronLumps lumps(model, evidence, locus);
    RowMerger merger(merge_tolerance);
    std::vector<LocusModel::Entry> entries;
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const LocusModel::PathMasses& masses = model.weigh(counted.path);
        const bool known = !masses.entries.empty();
        fit.modelled.push_back(known && !masses.wrong_strand);

        std::int32_t row = masses.wrong_strand ? SharedRow::wrong_strand : SharedRow::unexplained;
        double density = 0;
        if (!masses.wrong_strand && (known || background)) {
            entries = masses.entries;
            const double reference = known ? masses.reference : 1;
            if (background) entries.push_back({stray, model.noise_mass(reference)});
            const RowMerger::Merged merged =
                merger.add(entries, counted.count + (counted.shared >= 0));
            row = std::int32_t(merged.row);
            density = merged.scale / reference;
            matrix.counts.resize(merger.rows());
            check_size(merger.rows(), fit.isoforms);
        }
        const double kept = masses.wrong_strand ? 1 : lumps.kept(counted.path);
        fit.add(row, kept, evidence.fragments(counted));
        if (counted.shared >= 0)
            fit.shared_rows.push_back({counted.shared, row, density / kept, kept});
    }

    matrix.probabilities = merger.probabilities(matrix.effective_lengths);
    return fit;
}

}  // namespace pyiso
