#include "discover/discovery.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "quant/sample.hpp"
#include "quant/sharing.hpp"

namespace pyiso {
namespace {

constexpr double paths_for_least_effort = 2e6, most_effort = 5;
constexpr double pilot_overdispersion = 0.05;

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
        if (unique >= least_gene_fragments && unique >= 0.9 * all) fit.push_back(locus);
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
    SelectionOptions untested;
    untested.fdr = 1;
    std::vector<std::vector<Transcript>> found(loci.size());
    executor.for_each(loci.size(), [&](std::size_t at) {
        const LocusGraph graph(graph_, reference_, loci[at], library_);
        Selection selection = select_isoforms({model, evidence_, graph}, variance_, untested);
        std::vector<Selected>& all = selection.isoforms;
        all.insert(all.end(), selection.displaced.begin(), selection.displaced.end());
        // A new isoform that only coverage calls for would hide the bias that it stands for.
        for (const Selected& one : all) {
            if (!one.traits || !one.traits->rests_on_coverage ||
                one.traits->own.variants + one.traits->own.others == 0)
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
    // A smaller sample can afford more, and a search for what a catalogue lacks does not need it.
    const double halvings =
        std::log2(paths_for_least_effort / double(evidence_.counts.paths.size() + 1));
    if (!options.settled)
        options.effort =
            std::max(options.effort, std::size_t(std::clamp(halvings, 0.0, most_effort)));
    const SampleModel sample = sample_model();
    std::vector<LocusFindings> found(evidence_.by_locus.size());
    executor.for_each(evidence_.largest_first.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence_.largest_first[task];
        if (!evidence_.by_locus[locus].empty())
            found[locus] = select_in({graph_, reference_, locus, library_}, sample, options);
    });
    if (options.fdr < 1)
        control_false_discoveries(found, graph_, library_, variance_.overdispersion, options);
    return {graph_, reference_.annotation, std::move(found)};
}

LocusFindings Discovery::select_in(LocusGraph graph, const SampleModel& sample,
                                   const SelectionOptions& options) const {
    const LocusReads reads(sample, evidence_, graph);
    return report(select_isoforms(reads, variance_, options), reads);
}

}  // namespace pyiso
