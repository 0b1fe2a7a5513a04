#include "papers/aide/aide.hpp"

#include "discover/catalogue/reporting.hpp"
#include "discover/search/proposals.hpp"
#include "discover/search/stepper.hpp"

namespace pyiso {
namespace {

// Junctions without a read are tried only in genes of up to this many subexons.
constexpr std::size_t most_free_subexons = 15;

// The candidates are the sets of whole subexons, and none has a cost.
void allow_any_subexons(const LocusGraph& locus, StrandGraph& graph) {
    const Segments& segments = locus.reference().segments;
    std::vector<Run> subexons;
    for (SegmentId id = graph.span().first; id <= graph.span().last; ++id) {
        if (!locus.is_node(id)) continue;
        if (subexons.empty() || id > subexons.back().last)
            subexons.push_back({id, segments.advance(id, segments.stretch_end(id) - 1)});
        graph.at(id).start_cost = id == subexons.back().first ? 0 : HUGE_VAL;
        graph.at(id).end_cost = id == subexons.back().last ? 0 : HUGE_VAL;
    }
    for (std::size_t to = 0; subexons.size() <= most_free_subexons && to < subexons.size(); ++to) {
        for (std::size_t from = 0; from < to; ++from)
            graph.add_edge(subexons[from].last, subexons[to].first, 0);
    }
    graph.make_steps_free();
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
    starts.emplace(reference_, evidence_, with_bias, executor);
}

// All isoforms have one threshold, counts are not overdispersed, and all that is selected is
// reported.
LocusFindings AideDiscovery::select_in(LocusGraph graph, const SampleModel& sample,
                                       const SelectionOptions& options) const {
    for (StrandGraph& strand : graph.strands()) allow_any_subexons(graph, strand);
    const LocusReads reads(sample, evidence_, graph);
    if (reads.fragments() <= 0) return {};
    const auto make_source = [&](auto& one) { return starts->make_source(one, reads.model()); };
    const double threshold = chi_square_for(options.p_value) / 2;
    Candidates candidates(reads, make_source, {threshold, threshold, threshold, options.settled},
                          {});
    return report(step_forward_and_back(candidates, options), reads);
}

}  // namespace pyiso
