#include "psi/event_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/row_merger.hpp"
#include "quant/stacking.hpp"

namespace pyiso {
namespace {

// Lumpy coverage alone gives smaller differences than this, at any depth.
constexpr double least_imbalance = 0.25;
constexpr double standard_deviations = 3;

// The SD that sequence bias gives to the log ratio of two junctions' reads.
constexpr double junction_noise = 0.2;

// Small enough that an event's posterior is, to the digits shown, that of its unmerged paths.
constexpr double merge_tolerance = 0.05;

}  // namespace

bool has_own_junctions(const EventShape& shape) {
    if (shape.forms() < 2) return false;
    for (std::size_t form = 0; form < shape.forms(); ++form) {
        if (shape.own_junctions(form).empty()) return false;
    }
    return true;
}

LocusMatrix junction_matrix(const EventShape& shape, const EventReads& reads,
                            const Library& library) {
    const std::size_t forms = shape.forms();
    LocusMatrix matrix{
        {}, std::vector<double>(forms * forms), {}, std::vector<std::int32_t>(forms)};
    for (std::size_t form = 0; form < forms; ++form) {
        const std::vector<double>& counts = reads.forms[form].by_junction;
        const auto [least, most] = std::minmax_element(counts.begin(), counts.end());
        const double gap = *most - *least;
        const bool shared =
            gap > least_imbalance * *most && gap > standard_deviations * std::sqrt(*most + *least);
        std::vector<SegmentJunction> used = shape.own_junctions(form);
        if (shared) used.assign(1, SegmentJunction(used[least - counts.begin()]));
        matrix.counts.push_back(shared ? *least : reads.forms[form].spliced);
        matrix.effective_lengths.push_back(
            std::max(shape.exposure(form, used, false, library), 1.0));
        matrix.probabilities[form * forms + form] = 1;
    }
    if (const double total = matrix.counts[0] + matrix.counts[1]; forms == 2 && total > 0) {
        const double information = matrix.counts[0] * matrix.counts[1] / total;
        for (double& count : matrix.counts)
            count /= 1 + junction_noise * junction_noise * information;
    }
    return matrix;
}

LocusMatrix molecule_matrix(const Event& event, const EventShape& shape, const SampleModel& sample,
                            const Evidence& evidence, const Loci& loci, EventReads& reads) {
    Locus locus{event.contig, shape.span(), {}};
    for (const Form& form : event.forms) locus.transcripts.push_back(form.transcripts.at(0));
    LocusModel model(sample, locus, loci.owners, Loci::none);

    LocusMatrix matrix;
    RowMerger merger(merge_tolerance);
    std::vector<std::uint32_t> used;
    std::string fitted;
    reads.classes.clear();
    for (const std::uint32_t number : reads.paths) {
        const CountedPath& counted = evidence.counts.paths[number];
        fitted.assign(shape.forms(), '0');
        if (counted.path.is_long()) {
            for (std::size_t form = 0; form < shape.forms(); ++form)
                fitted[form] = shape.fits(form, counted.path) ? '1' : '0';
            reads.classes[fitted] += counted.count;
            used.push_back(number);
            continue;
        }
        const std::vector<LocusModel::Entry>& entries = model.weigh(counted.path).entries;
        const double fragments = evidence.fragments(counted);
        if (entries.empty() || fragments <= 0) continue;
        const std::uint32_t row = merger.add(entries, fragments).row;
        matrix.counts.resize(merger.rows());
        matrix.counts[row] += fragments;
        for (const LocusModel::Entry& entry : entries) fitted[entry.source] = '1';
        reads.classes[fitted] += fragments;
        used.push_back(number);
    }
    reads.paths = std::move(used);
    for (const Source& source : model.sources())
        matrix.effective_lengths.push_back(std::max(source.effective_length, 1.0));
    matrix.genes.resize(shape.forms());
    matrix.probabilities = merger.probabilities(matrix.effective_lengths);
    return matrix;
}

LocusMatrix with_long_reads(LocusMatrix matrix, const EventReads& reads) {
    const std::size_t forms = matrix.columns();
    LocusFit of_short, of_long;
    of_long.matrix = {{}, {}, std::vector<double>(forms, 1), matrix.genes};
    for (const auto& [fitted, count] : reads.long_reads) of_long.matrix.counts.push_back(count);
    for (std::size_t form = 0; form < forms; ++form) {
        for (const auto& [fitted, count] : reads.long_reads)
            of_long.matrix.probabilities.push_back(fitted[form] == '1');
    }
    of_short.matrix = std::move(matrix);
    if (of_long.fragments() == 0) return of_short.matrix;
    if (of_short.fragments() == 0) return of_long.matrix;
    std::vector<Layer> layers;
    for (LocusFit* fit : {&of_short, &of_long}) {
        const std::vector<double>& lengths = fit->matrix.effective_lengths;
        fit->isoforms = forms;
        fit->weights.assign(forms, 1);
        const double depth =
            fit->fragments() / std::accumulate(lengths.begin(), lengths.end(), 0.0);
        layers.push_back({fit, std::vector<double>(forms, depth)});
    }
    return stack_libraries(layers).matrix;
}

}  // namespace pyiso
