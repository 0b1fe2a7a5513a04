#include "discover/discovery.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "discover/catalogue/reporting.hpp"
#include "quant/sample.hpp"
#include "quant/sharing.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_paths_for_wide_search = 50'000;
constexpr std::size_t most_pilot_size = 50'000;  // paths times transcripts, where there is a choice
constexpr double least_pilot_fragments = 50;
constexpr double pilot_overdispersion = 0.05;
// No model is exact, and in a deep enough gene its errors alone would pass any test.
constexpr double least_overdispersion = 0.01;

PathCounts with_junction_strands(PathCounts counts, const SpliceGraph& graph) {
    counts.library.sense += graph.sense;
    counts.library.antisense += graph.antisense;
    // Without known strands, only the junctions can show that some lane is stranded otherwise.
    const bool one_lane = counts.libraries.size() == 1 && counts.libraries[0].lanes.size() == 1;
    counts.library.mixed |=
        !one_lane && 20 * std::min(graph.sense, graph.antisense) > graph.sense + graph.antisense;
    return counts;
}

}  // namespace

Discovery::Discovery(const SpliceGraph& graph, const Reference& reference, PathCounts counts,
                     const LibraryOptions& library_options, const Executor& executor)
    : reference_(reference),
      evidence_(with_junction_strands(std::move(counts), graph), reference, executor),
      library_(learn_library(evidence_.counts.library, library_options, evidence_.counts.options)),
      graph_(graph),
      library_options_(library_options) {
    share_by_depth(evidence_, reference);
}

// Evenly from the larger half of the loci that have few multi-mappers, and are not too complex.
std::vector<std::int32_t> Discovery::choose_pilot_loci(std::size_t most_pilot_loci) const {
    const auto loci_at_hand = std::size_t(
        std::count_if(evidence_.by_locus.begin(), evidence_.by_locus.end(),
                      [](const auto& paths) { return paths.size() >= least_pilot_fragments; }));
    std::vector<std::int32_t> fit;
    for (const std::int32_t locus : evidence_.largest_first) {
        if (evidence_.by_locus[locus].size() * reference_.loci.loci[locus].transcripts.size() >
                most_pilot_size &&
            loci_at_hand > most_pilot_loci)
            continue;
        double unique = 0, all = 0;
        for (const std::uint32_t index : evidence_.by_locus[locus]) {
            unique += evidence_.counts.paths[index].count;
            all += evidence_.fragments(evidence_.counts.paths[index]);
        }
        if (unique >= least_pilot_fragments && unique >= 0.9 * all) fit.push_back(locus);
    }
    if (fit.size() <= most_pilot_loci) return fit;
    const std::size_t pool = std::max(fit.size() / 2, most_pilot_loci);
    std::vector<std::int32_t> chosen;
    for (std::size_t at = 0; at < most_pilot_loci; ++at)
        chosen.push_back(fit[at * pool / most_pilot_loci]);
    return chosen;
}

void Discovery::learn_model(bool with_bias, std::size_t pilot_loci, const Executor& executor) {
    const std::vector<std::int32_t> loci = choose_pilot_loci(pilot_loci);
    variance_.overdispersion = pilot_overdispersion;
    const Annotation pilot = select_among(loci, {}, executor).annotation;
    if (pilot.transcripts.empty()) return;

    std::vector<std::uint32_t> indices;
    for (const std::int32_t locus : loci)
        indices.insert(indices.end(), evidence_.by_locus[locus].begin(),
                       evidence_.by_locus[locus].end());
    std::sort(indices.begin(), indices.end());
    PathCounts counts;
    counts.library = evidence_.counts.library;
    counts.options = evidence_.counts.options;
    for (const std::uint32_t index : indices) {
        const CountedPath& counted = evidence_.counts.paths[index];
        if (counted.count > 0) counts.paths.push_back({counted.path, counted.count});
    }
    const Reference reference(pilot, reference_, executor);
    Sample sample(reference, std::move(counts), library_options_, {}, executor);
    if (with_bias) bias_ = sample.learn_bias(BiasMethod::fitted, executor).bias;
    sample.build_matrices(executor);
    variance_.overdispersion =
        std::max(sample.allow_for_overdispersion(executor), least_overdispersion);
}

std::size_t Discovery::genes_with_reads() const {
    std::set<std::int32_t> genes;
    for (std::size_t locus = 0; locus < evidence_.by_locus.size(); ++locus) {
        for (const std::int32_t index : reference_.loci.loci[locus].transcripts) {
            if (std::size_t(index) < graph_.known_transcripts &&
                !evidence_.by_locus[locus].empty()) {
                genes.insert(reference_.annotation.transcripts[index].gene);
            }
        }
    }
    return genes.size();
}

Catalogue Discovery::select(SelectionOptions options, const Executor& executor) const {
    // A small sample can afford it, and a search for what a catalogue lacks does not need it.
    if (!options.settled && evidence_.counts.paths.size() <= most_paths_for_wide_search)
        options.width = wide_search;
    return select_among(evidence_.largest_first, options, executor);
}

Catalogue Discovery::select_among(const std::vector<std::int32_t>& loci,
                                  const SelectionOptions& options, const Executor& executor) const {
    const ExonBases* gc = bias_.has_gc() ? &*reference_.gc : nullptr;
    const SampleModel sample{reference_.annotation,    reference_.segments, library_, bias_, gc,
                             LocusReads::model_options};
    std::vector<LocusFindings> found(evidence_.by_locus.size());
    executor.for_each(loci.size(), [&](std::size_t task) {
        const std::int32_t locus = loci[task];
        if (!evidence_.by_locus[locus].empty())
            found[locus] = select_in({graph_, reference_, locus, library_}, sample, options);
    });
    return {graph_, reference_.annotation, std::move(found)};
}

LocusFindings Discovery::select_in(LocusGraph graph, const SampleModel& sample,
                                   const SelectionOptions& options) const {
    const LocusReads reads(sample, evidence_, graph);
    Selection selection = select_isoforms(reads, variance_, options);
    apply_reporting_rules(selection, reads, variance_, options);
    return report(std::move(selection), reads);
}

}  // namespace pyiso
