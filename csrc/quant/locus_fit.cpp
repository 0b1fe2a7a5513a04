#include "quant/locus_fit.hpp"

#include <algorithm>
#include <numeric>

#include "infer/em.hpp"
#include "model/row_merger.hpp"

namespace pyiso {
namespace {

// Stray fragments are mostly those that no source holds. This share of them falls on paths that
// one does, so a single odd fragment in a deep gene need not mean another isoform.
constexpr double stray_on_known_paths = 1e-3;

// A molecule shorter than nearly every fragment would otherwise get any abundance from one read.
constexpr double least_effective_length = 1;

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

void LocusFit::add(std::int32_t row, double fragments) {
    double& count = row == SharedRow::wrong_strand  ? wrong_strand
                    : row == SharedRow::unexplained ? unexplained
                                                    : matrix.counts[row];
    count = std::max(count + fragments, 0.0);
}

void LocusFit::maximise(double tolerance) {
    EmOptions options;
    options.tolerance = tolerance;
    Posterior fit = fit_em(matrix, options, shares);
    shares = std::move(fit.shares);
    converged = fit.converged;
}

LocusFit build_locus_fit(LocusModel& model, bool background, const Evidence& evidence,
                         std::int32_t locus, double merge_tolerance, std::vector<bool>* modelled) {
    LocusFit fit;
    LocusMatrix& matrix = fit.matrix;
    fit.isoforms = model.isoforms();
    fit.has_stray_column = background;
    describe_columns(model, background, matrix);
    const auto stray = std::uint32_t(model.sources().size());

    RowMerger merger(merge_tolerance);
    std::vector<LocusModel::Entry> entries;
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const LocusModel::PathMasses& masses = model.weigh(counted.path);
        const bool known = !masses.entries.empty();
        if (modelled) modelled->push_back(known && !masses.wrong_strand);

        std::int32_t row = masses.wrong_strand ? SharedRow::wrong_strand : SharedRow::unexplained;
        double density = 0;
        if (!masses.wrong_strand && (known || background)) {
            entries = masses.entries;
            const double reference = known ? masses.reference : 1;
            if (background) entries.push_back({stray, stray_on_known_paths * reference});
            const RowMerger::Merged merged =
                merger.add(entries, counted.count + (counted.shared >= 0));
            row = std::int32_t(merged.row);
            density = merged.scale / reference;
            matrix.counts.resize(merger.rows());
        }
        fit.add(row, evidence.fragments(counted));
        if (counted.shared >= 0) fit.shared_rows.push_back({counted.shared, row, density});
    }

    matrix.probabilities = merger.dense(matrix.columns());
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
        double* masses = matrix.probabilities.data() + column * matrix.rows();
        const double scale = 1 / matrix.effective_lengths[column];
        for (std::size_t row = 0; row < matrix.rows(); ++row) masses[row] *= scale;
    }
    return fit;
}

}  // namespace pyiso
