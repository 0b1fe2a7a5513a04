#include "papers/biisq/cohort.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/hash.hpp"
#include "discover/catalogue/differences.hpp"
#include "quant/evidence.hpp"

namespace pyiso::biisq {
namespace {

// Of the known transcripts that differ from the isoform only in their ends, the closest.
const LocusGraph::Known* find_known(const Structure& isoform, const LocusGraph& graph) {
    const Transcript found = graph.transcript(isoform);
    const LocusGraph::Known* best = nullptr;
    std::int64_t least = 0;
    for (const LocusGraph::Known& known : graph.known()) {
        const bool strandless = known.structure.strand == Strand::unknown;
        if (!is_variant({strandless ? Strand::unknown : isoform.strand, isoform.exons},
                        known.structure))
            continue;
        const Transcript other = graph.transcript(known.structure);
        const std::int64_t apart = found.length() + other.length() - 2 * shared_bases(found, other);
        if (best && apart >= least) continue;
        best = &known;
        least = apart;
    }
    return best;
}

// A new isoform without introns that overlaps a spliced one stands for pre-mRNA, or for uneven
// coverage.
bool is_piece(const Structure& isoform, const std::vector<Structure>& all) {
    const Run run = isoform.exons[0];
    return isoform.exons.size() == 1 &&
           std::any_of(all.begin(), all.end(), [&](const Structure& other) {
               return other.exons.size() > 1 && other.exons.front().first <= run.last &&
                      run.first <= other.exons.back().last;
           });
}

}  // namespace

Cohort::Cohort(const SpliceGraph& graph, const Reference& reference,
               Hyperparameters hyperparameters)
    : graph_(graph),
      reference_(reference),
      options_{hyperparameters},
      loci_(reference.loci.loci.size()) {
    library_.sense = graph.sense;
    library_.antisense = graph.antisense;
}

void Cohort::add_sample(PathCounts counts, const Executor& executor) {
    library_ += counts.library;
    path_options_ = counts.options;
    const Evidence evidence(std::move(counts), reference_, executor);
    executor.for_each(loci_.size(), [&](std::size_t task) {
        const std::int32_t locus = evidence.largest_first[task];
        if (evidence.by_locus[locus].empty()) return;
        loci_[locus].begin_sample();
        for (const std::uint32_t index : evidence.by_locus[locus]) {
            const CountedPath& counted = evidence.counts.paths[index];
            const double fragments = evidence.fragments(counted);
            if (counted.path.whole() && fragments > 0) loci_[locus].add(counted.path, fragments);
        }
        loci_[locus].end_sample();
    });
}

Catalogue Cohort::select(const LibraryOptions& library_options, std::uint64_t seed,
                         const Executor& executor) const {
    const Library library = learn_library(library_, library_options, path_options_);
    std::vector<std::int32_t> order(loci_.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::int32_t one, std::int32_t other) {
        return loci_[one].shapes().size() > loci_[other].shapes().size();
    });
    std::vector<LocusFindings> found(loci_.size());
    executor.for_each(order.size(), [&](std::size_t task) {
        if (!loci_[order[task]].shapes().empty())
            found[order[task]] = select_in(order[task], library, seed);
    });
    return {graph_, reference_.annotation, std::move(found)};
}

LocusFindings Cohort::select_in(std::int32_t locus, const Library& library,
                                std::uint64_t seed) const {
    const LocusGraph graph(graph_, reference_, locus, library);
    const CoarseLocus coarse(graph, library, loci_[locus]);
    const Run span = reference_.loci.loci[locus].span;
    const Solution solution =
        solve(coarse.locus(), options_, mix(seed, reference_.segments.start(span.first)));

    LocusFindings found;
    found.cut_short = solution.cut_short;
    for (const LocusGraph::Known& known : graph.known()) found.known.push_back(known.transcript);
    std::vector<Structure> reported;
    for (const Structure& isoform : solution.isoforms) {
        if (coarse.is_background(isoform)) continue;
        Structure structure = coarse.refined(isoform);
        const LocusGraph::Known* known = find_known(structure, graph);
        if (known) structure = known->structure;
        const auto repeats = [&](const Structure& other) {
            return known ? structure.hash() == other.hash() : is_variant(structure, other);
        };
        if (std::any_of(reported.begin(), reported.end(), repeats)) continue;
        if (!known && is_piece(isoform, solution.isoforms)) continue;
        found.transcripts.push_back(known ? reference_.annotation.transcripts[known->transcript]
                                          : graph.transcript(structure));
        found.findings.push_back(
            {known ? known->transcript : Finding::novel, NAN, NAN, NAN, solution.cut_short});
        reported.push_back(std::move(structure));
    }
    return found;
}

}  // namespace pyiso::biisq
