#include "papers/aide/aide.hpp"

#include <set>

#include "discover/search/proposals.hpp"
#include "discover/search/stepper.hpp"
#include "papers/aide/subexons.hpp"

namespace pyiso {
namespace {

// The authors' program thins a deep gene to this many fragments for each exonic base. The paper
// does not say so, but its test needs it: with enough reads, any flaw of the model is significant.
constexpr double most_depth = 1.5;

void offer_extensions(StrandGraph& graph, Structure& path) {
    const SegmentId id = path.exons.back().last;
    if (std::isfinite(graph.node(id).end_cost)) graph.offered.push_back(path);
    for (const StrandGraph::Edge& edge : graph.node(id).edges) {
        if (edge.junction) path.exons.push_back({edge.to, edge.to});
        path.exons.back().last = edge.to;
        offer_extensions(graph, path);
        if (edge.junction) path.exons.pop_back();
        path.exons.back().last = id;
    }
}

// In place of the search, unless there are more than `most`.
void offer_every_path(StrandGraph& graph, std::size_t most) {
    const auto [first, last] = graph.span();
    std::vector<double> onward(last - first + 1);
    double total = 0;
    for (SegmentId id = last + 1; id-- > first;) {
        const StrandGraph::Node& node = graph.node(id);
        onward[id - first] = std::isfinite(node.end_cost);
        for (const StrandGraph::Edge& edge : node.edges)
            onward[id - first] += onward[edge.to - first];
        if (std::isfinite(node.start_cost)) total += onward[id - first];
    }
    graph.searched = total > double(most);
    for (SegmentId id = first; !graph.searched && id <= last; ++id) {
        Structure path{graph.strand(), {{id, id}}};
        if (std::isfinite(graph.node(id).start_cost)) offer_extensions(graph, path);
    }
}

// From the known isoform that holds most fragments, a step forward and a step back in turn: first
// among the known isoforms, and then among all.
Selection step_forward_and_back(Candidates& candidates, const SelectionOptions& options) {
    Proposer proposer(candidates, options);
    Stepper stepper(candidates, options, true);
    const Fit& fit = stepper.fit();
    const auto held = [&](std::size_t candidate) {
        const std::vector<double>& masses = candidates[candidate].column.masses;
        double total = 0;
        for (std::size_t row = 0; row < masses.size(); ++row)
            total += masses[row] > 0 ? candidates.reads().counts()[row] : 0;
        return total;
    };
    const std::vector<std::size_t>& known = candidates.known();
    const auto first = std::max_element(
        known.begin(), known.end(), [&](auto one, auto other) { return held(one) < held(other); });
    stepper.adopt(candidates.fit({first, first + !known.empty()}));

    // The test is of the newcomer's own gain, even where it leaves a member nothing.
    const auto test = [&](std::size_t newcomer, const Fit& larger, Stepper::Best& best) {
        if (candidates.evidence(fit, larger) >= candidates[newcomer].cost)
            stepper.offer(larger, best);
    };
    for (const bool novel : {false, true}) {
        while (stepper.may_go_on() &&
               stepper.step_forward(novel ? proposer.newcomers(fit) : known, test))
            stepper.step_back(0);
    }

    std::vector<Selected> isoforms;
    for (std::size_t member = 0; member < fit.members.size(); ++member) {
        Selected& isoform = isoforms.emplace_back(stepper.describe(fit, member));
        if (!candidates[fit.members[member]].annotated) isoform.known = Candidate::none;
        if (stepper.may_test())
            isoform.statistic = stepper.statistic(candidates.without(fit, member), fit);
    }
    return {std::move(isoforms), stepper.cut_short()};
}

}  // namespace

void AideDiscovery::learn_model(bool with_bias, std::size_t, const Executor& executor) {
    lengths = LogNormal(library_.lengths);
    library_.lengths = lengths.lengths();
    starts.emplace(reference_, evidence_, library_.lengths, with_bias && genes_with_reads() > 0,
                   executor);
}

std::size_t AideDiscovery::genes_with_reads() const {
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

// All isoforms have one threshold, counts are not overdispersed, and all that is selected is
// reported.
LocusFindings AideDiscovery::select_in(LocusGraph graph, const SampleModel& sample,
                                       const SelectionOptions& options) const {
    for (StrandGraph& strand : graph.strands()) {
        allow_any_subexons(graph, strand);
        offer_every_path(strand, options.most_listed);
    }
    const LocusReads reads(sample, evidence_, graph);
    if (reads.fragments() <= 0) return {};
    const auto make_source = [&](auto& one) { return starts->make_source(one, reads.model()); };
    const double depth = reads.fragments() / reads.model().exonic_length();
    const double threshold =
        chi_square_for(options.p_value) / 2 * std::max(depth / most_depth, 1.0);
    Candidates candidates(reads, make_source, {threshold, threshold, options.settled}, {});
    return report(step_forward_and_back(candidates, options), reads);
}

}  // namespace pyiso
