#include "discover/discovery.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "quant/sample.hpp"
#include "quant/sharing.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_paths_for_wide_search = 50'000;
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

// Evenly from the larger half of the loci that have few multi-mappers.
std::vector<std::int32_t> Discovery::choose_pilot_loci(std::size_t most_pilot_loci) const {
    std::vector<std::int32_t> fit;
    for (const std::int32_t locus : evidence_.largest_first) {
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
        chosen.push_back(fit[(at + 1) * pool / most_pilot_loci - 1]);
    return chosen;
}

void Discovery::learn_model(bool with_bias, std::size_t pilot_loci, const Executor& executor) {
    const std::vector<std::int32_t> loci = choose_pilot_loci(pilot_loci);
    variance_.overdispersion = pilot_overdispersion;
    const SampleModel model = sample_model();
    std::vector<std::vector<Transcript>> found(loci.size());
    executor.for_each(loci.size(), [&](std::size_t at) {
        const LocusGraph graph(graph_, reference_, loci[at], library_);
        Selection selection = select_isoforms({model, evidence_, graph}, variance_, {});
        std::vector<Selected>& all = selection.isoforms;
        all.insert(all.end(), selection.displaced.begin(), selection.displaced.end());
        // A new isoform that only coverage calls for would hide the bias that it stands for.
        for (const Selected& one : all) {
            if (!one.traits || !one.traits->has_host || !one.traits->rests_on_coverage())
                found[at].push_back(graph.transcript(one.structure));
        }
    });
    Annotation pilot{reference_.annotation.contigs, {}, {}};
    for (std::vector<Transcript>& of_locus : found) {  // a gene for each strand
        std::map<Strand, std::int32_t> genes;
        for (Transcript& transcript : of_locus) {
            const auto [gene, is_new] = genes.try_emplace(transcript.strand, pilot.genes.size());
            if (is_new) pilot.genes.emplace_back();
            transcript.gene = gene->second;
            pilot.transcripts.push_back(std::move(transcript));
        }
    }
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

SampleModel Discovery::sample_model() const {
    const ExonBases* gc = bias_.has_gc() ? &*reference_.gc : nullptr;
    return {reference_.annotation, reference_.segments, library_, bias_, gc, LocusReads::options};
}

Catalogue Discovery::select(SelectionOptions options, const Executor& executor) const {
    // A small sample can afford it, and a search for what a catalogue lacks does not need it.
    if (!options.settled && evidence_.counts.paths.size() <= most_paths_for_wide_search)
        options.width = wide_search;
    const SampleModel sample = sample_model();
    std::vector<LocusFindings> found(evidence_.by_locus.size());
    executor.for_each(evidence_.largest_first.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        if (!evidence_.by_locus[locus].empty())
            found[locus] = select_in({graph_, reference_, locus, library_}, sample, options);
    });
    if (options.fdr < 1)
        control_false_discoveries(found, graph_, variance_.overdispersion, options);
    return {graph_, reference_.annotation, std::move(found)};
}

LocusFindings Discovery::select_in(LocusGraph graph, const SampleModel& sample,
                                   const SelectionOptions& options) const {
    const LocusReads reads(sample, evidence_, graph);
    return report(select_isoforms(reads, variance_, options), reads);
}

}  // namespace pyiso
