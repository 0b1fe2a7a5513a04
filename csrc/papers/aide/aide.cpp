#include "papers/aide/aide.hpp"

#include "discover/catalogue/reporting.hpp"
#include "discover/search/proposals.hpp"
#include "discover/search/stepper.hpp"
#include "papers/aide/subexons.hpp"

namespace pyiso {
namespace {

// The authors' program thins a deep gene to this many fragments for each exonic base. The paper
// does not say so, but its test needs it: with enough reads, any flaw of the model is significant.
constexpr double most_depth = 1.5;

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

// All isoforms have one threshold, counts are not overdispersed, and all that is selected is
// reported.
LocusFindings AideDiscovery::select_in(LocusGraph graph, const SampleModel& sample,
                                       const SelectionOptions& options) const {
    for (StrandGraph& strand : graph.strands()) allow_any_subexons(graph, strand);
    const LocusReads reads(sample, evidence_, graph);
    if (reads.fragments() <= 0) return {};
    const auto make_source = [&](auto& one) { return starts->make_source(one, reads.model()); };
    const double depth = reads.fragments() / reads.model().exonic_length();
    const double threshold =
        chi_square_for(options.p_value) / 2 * std::max(depth / most_depth, 1.0);
    Candidates candidates(reads, make_source, {threshold, threshold, threshold, options.settled},
                          {});
    return report(step_forward_and_back(candidates, options), reads);
}

}  // namespace pyiso
