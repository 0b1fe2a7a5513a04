#include "quant/locus_fit.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/errors.hpp"
#include "infer/em.hpp"
#include "infer/linear.hpp"
#include "model/row_merger.hpp"

namespace pyiso {
namespace {

void describe_columns(const LocusModel& model, bool background, LocusMatrix& matrix) {
    // A transcript that is shorter than most fragments gives few by the model, and how few rests on
    // the far tail of their lengths. Those that it does get say little, and must not be multiplied.
    constexpr double least_share_of_fragment = 0.2;
    const SampleModel& sample = model.sample();
    const double least =
        sample.options.fitted_ends ? least_share_of_fragment * sample.library.lengths.mean() : 0;
    matrix.genes.reserve(model.sources().size() + background);
    matrix.effective_lengths.reserve(model.sources().size() + background);
    for (const Source& source : model.sources()) {
        const bool isoform = matrix.columns() < model.isoforms();
        matrix.genes.push_back(isoform ? source.gene : LocusMatrix::background);
        matrix.effective_lengths.push_back(
            std::max({source.effective_length, least, least_effective_length}));
    }
    if (background) {
        matrix.genes.push_back(LocusMatrix::background);
        matrix.effective_lengths.push_back(model.exonic_length());
    }
    if (!model.parameters() || model.parameters()->forms.empty()) return;
    matrix.log_odds.resize(matrix.columns());
    for (std::size_t column = 0; column < model.isoforms(); ++column)
        matrix.log_odds[column] = model.parameters()->forms[column].log_odds;
}

}  // namespace

void check_locus_size(std::size_t rows, std::size_t isoforms) {
    if (isoforms > 10'000) throw InputError("has over 10,000 isoforms");
    if (rows * isoforms > 250'000'000) {
        throw InputError("has over 250 million pairs of an isoform and a kind of fragment");
    }
}

void naming_locus(const Reference& reference, std::int32_t locus,
                  const std::function<void()>& work) {
    try {
        work();
    } catch (const InputError& error) {
        const std::int32_t first = reference.loci.loci[locus].transcripts.front();
        throw InputError("the locus of " + reference.annotation.transcripts[first].id + " " +
                         error.what() +
                         ", which is the limit. Remove the rarest from the annotation.");
    }
}

void LocusFit::pack() { packed.emplace(std::exchange(matrix.probabilities, {})); }

bool LocusFit::unpack() {
    if (!packed) return false;
    matrix.probabilities = std::exchange(packed, std::nullopt)->unpacked();
    return true;
}

double LocusFit::fragments() const {
    return std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
}

void LocusFit::add(std::int32_t row, double fragments) {
    double& count = row == SharedRow::wrong_strand  ? wrong_strand
                    : row == SharedRow::unexplained ? unexplained
                    : row == SharedRow::intergenic  ? intergenic
                                                    : matrix.counts[row];
    count = std::max(count + fragments, 0.0);
}

// After a discount, the estimate decides the shares within each gene. How many fragments a gene or
// a background has is then found from the real counts, by EM, so that a gene keeps its own reads.
std::vector<double> LocusFit::count_fragments(std::vector<double> estimate) const {
    constexpr int steps = 5;
    const std::size_t rows = matrix.rows(), columns = matrix.columns();
    const double total = fragments();
    for (double& share : estimate) share *= total;
    if (undiscounted.empty()) return estimate;
    if (has_noise_column) estimate.back() += 1e-9;  // for the rows of what was estimated as absent

    const auto group = [&](std::size_t column) {
        return column < isoforms ? std::size_t(matrix.genes[column]) : column;
    };
    std::vector<double> ratios, found, assumed;
    for (int step = 0; step < steps; ++step) {
        ratios.assign(rows, 0);
        found.assign(columns, 0);
        assumed.assign(columns, 0);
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

LocusFit build_locus_fit(LocusModel& model, const Evidence& evidence, std::int32_t locus,
                         double merge_tolerance) {
    const bool background = model.sample().options.background;
    LocusFit fit;
    LocusMatrix& matrix = fit.matrix;
    fit.isoforms = model.isoforms();
    fit.has_noise_column = background;
    describe_columns(model, background, matrix);
    fit.weights.assign(matrix.columns(), 1);

    fit.modelled.reserve(evidence.by_locus[locus].size());
    RowMerger merger(merge_tolerance);
    std::vector<LocusModel::Entry> entries;
    // Puts some of a path's fragments, which have `entries`, in a row. Returns whether they fit.
    const auto add = [&](const CountedPath& counted, double fragments, double reference) {
        const bool known = !entries.empty();
        const auto is_in_sense = [&](const LocusModel::Entry& entry) {
            const Strand strand = model.sources()[entry.source].strand;
            return model.sample().library.orientation(strand, counted.path.read1_reversed()) >= 0.5;
        };
        const bool in_sense = std::any_of(entries.begin(), entries.end(), is_in_sense);
        std::int32_t row = known                          ? SharedRow::wrong_strand
                           : model.in_flank(counted.path) ? SharedRow::intergenic
                                                          : SharedRow::unexplained;
        double density = 0;
        if (in_sense || (background && row == SharedRow::unexplained)) {
            if (!known) reference = 1;
            const auto noise = std::uint32_t(model.sources().size());
            if (background) entries.push_back({noise, model.noise_mass(reference)});
            const RowMerger::Merged merged =
                merger.add(entries, counted.shared < 0 ? fragments : counted.count + 1);
            row = std::int32_t(merged.row);
            density = merged.scale / reference;
            matrix.counts.resize(merger.rows());
            check_locus_size(merger.rows(), fit.isoforms);
        }
        fit.add(row, fragments);
        if (counted.shared >= 0) fit.shared_rows.push_back({counted.shared, row, density});
        return in_sense;
    };
    for (const std::uint32_t index : evidence.by_locus[locus]) {
        const CountedPath& counted = evidence.counts.paths[index];
        const LocusModel::PathMasses& masses = model.weigh(counted.path);
        double modelled = 0;
        for (const Observation& seen : model.observe(counted, evidence.fragments(counted))) {
            model.apply_parameters(counted.path, seen, entries);
            if (add(counted, seen.count, masses.reference)) modelled += seen.count;
        }
        fit.modelled.push_back(2 * modelled > evidence.fragments(counted));
    }

    matrix.counts.shrink_to_fit();
    matrix.probabilities = merger.probabilities(matrix.effective_lengths);
    return fit;
}

}  // namespace pyiso
