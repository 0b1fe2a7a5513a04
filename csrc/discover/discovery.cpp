#include "discover/discovery.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "discover/catalogue/reporting.hpp"
#include "quant/sample.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_thorough_paths = 50'000;
constexpr std::size_t most_pilot_size = 50'000;  // paths times transcripts, where there is a choice
constexpr double least_pilot_fragments = 50;
constexpr double pilot_overdispersion = 0.05;
// No model is exact, and in a deep enough gene its errors alone would pass any test.
constexpr double least_overdispersion = 0.01;

// Shares multi-mappers by their loci's depths. No isoforms are known yet to do it more finely.
void share_by_locus(Evidence& evidence, const Reference& reference) {
    constexpr int rounds = 100;
    const std::size_t loci = evidence.by_locus.size();
    std::vector<double> unique(loci), lengths(loci);
    std::vector<std::int32_t> owners(evidence.shared_fragments.size(), Loci::none);
    for (std::size_t locus = 0; locus < loci; ++locus) {
        for (const std::uint32_t index : evidence.by_locus[locus]) {
            const CountedPath& counted = evidence.counts.paths[index];
            if (!reference.segments.exonic(counted.path.first())) continue;
            unique[locus] += counted.count;
            if (counted.shared >= 0) owners[counted.shared] = std::int32_t(locus);
        }
    }
    for (SegmentId id = 0; id < reference.segments.size(); ++id) {
        if (reference.segments.exonic(id))
            lengths[reference.loci.owners[id]] += reference.segments.length(id);
    }
    for (int round = 0; round < rounds; ++round) {
        std::vector<double> totals = unique;
        for (std::size_t path = 0; path < owners.size(); ++path) {
            if (owners[path] != Loci::none) totals[owners[path]] += evidence.shared_fragments[path];
            evidence.shared_fragments[path] = 0;
        }
        const auto depth = [&](std::int32_t path) {
            return 1e-12 + (path < 0 || owners[path] == Loci::none
                                ? 0
                                : totals[owners[path]] / lengths[owners[path]]);
        };
        for (const SharedGroup& group : evidence.counts.groups) {
            double sum = 0;
            for (const std::int32_t path : group.paths) sum += depth(path);
            for (const std::int32_t path : group.paths) {
                if (path >= 0) evidence.shared_fragments[path] += group.count * depth(path) / sum;
            }
        }
    }
}

PathCounts with_junction_strands(PathCounts counts, const SpliceGraph& graph) {
    counts.library.sense += graph.sense;
    counts.library.antisense += graph.antisense;
    return counts;
}

}  // namespace

Discovery::Discovery(const SpliceGraph& graph, const Reference& reference, PathCounts counts,
                     const LibraryOptions& library_options, const Executor& executor)
    : graph_(graph),
      reference_(reference),
      library_options_(library_options),
      evidence_(with_junction_strands(std::move(counts), graph), reference, executor),
      library_(learn_library(evidence_.counts.library, library_options, evidence_.counts.options)) {
    share_by_locus(evidence_, reference);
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
    overdispersion_ = pilot_overdispersion;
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
    overdispersion_ = std::max(sample.allow_for_overdispersion(executor), least_overdispersion);
}

void Discovery::learn_aide_model(bool with_bias, const Executor& executor) {
    aide_lengths_ = LogNormal(library_.lengths);
    library_.lengths = aide_lengths_.lengths();
    aide_starts_.emplace(reference_, evidence_, with_bias, executor);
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
    options.thorough = !options.settled && evidence_.counts.paths.size() <= most_thorough_paths;
    return select_among(evidence_.largest_first, options, executor);
}

Catalogue Discovery::select_among(const std::vector<std::int32_t>& loci,
                                  const SelectionOptions& options, const Executor& executor) const {
    std::vector<LocusFindings> found(evidence_.by_locus.size());
    executor.for_each(loci.size(), [&](std::size_t task) {
        if (!evidence_.by_locus[loci[task]].empty())
            found[loci[task]] = select_in(loci[task], options);
    });
    return {graph_, reference_.annotation, std::move(found)};
}

LocusFindings Discovery::select_in(std::int32_t locus, const SelectionOptions& options) const {
    const SampleModel sample{reference_.annotation,
                             reference_.segments,
                             library_,
                             bias_,
                             bias_.has_gc() ? &*reference_.gc : nullptr,
                             LocusReads::model_options};
    const LocusGraph graph(graph_, reference_, locus, library_, options.aide);
    const LocusReads reads(sample, evidence_, graph);
    const auto make_source = [&](const Transcript& transcript) {
        return aide_starts_ ? aide_starts_->make_source(transcript, library_.lengths)
                            : reads.model().make_isoform(transcript, 0, true);
    };
    return report(select_isoforms(graph, reads, make_source, overdispersion_, options), graph,
                  reads, reference_.annotation, overdispersion_, options);
}

}  // namespace pyiso
