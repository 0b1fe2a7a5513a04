#include "discover/search/proposals.hpp"

#include <algorithm>
#include <cmath>

#include "common/sorting.hpp"

namespace pyiso {
namespace {

constexpr double least_rate = 0.002;  // fragments for each base
constexpr double least_graft_fragments = 10;

}  // namespace

Proposer::Proposer(Candidates& candidates, const SelectionOptions& options)
    : reads_(candidates.reads()), candidates_(candidates), width_(options.width) {
    for (const StrandGraph& strand : reads_.graph().strands()) {
        std::vector<Structure> paths;
        if (!strand.list_paths(options.most_listed, paths)) searched_.push_back(&strand);
        for (const Structure& path : paths) listed_.push_back(candidates.add(path));
    }
}

void Proposer::search(const Baseline& baseline, const StrandGraph& strand, double rate,
                      bool others_fixed, Proposals& proposals) {
    std::vector<Structure> found;
    search_paths(strand, reads_, baseline,
                 {rate, others_fixed, 1 / candidates_.weight(rate), width_.paths, width_.beam_width,
                  width_.kept_alike},
                 found);
    for (const Structure& structure : found) proposals.push_back(candidates_.add(structure));
}

Proposer::Proposals Proposer::newcomers(const Fit& fit) {
    Proposals proposals = candidates_.known();
    proposals.insert(proposals.end(), listed_.begin(), listed_.end());
    const Baseline baseline = candidates_.baseline(fit);
    // From about the deepest isoform that the fragments could make, down to a few fragments.
    const double deepest =
        reads_.fragments() / std::min(1000.0, reads_.backgrounds().back().effective_length);
    const double lowest = std::max(least_rate, deepest / 300);
    for (const StrandGraph* strand : searched_) {
        for (double rate = deepest / 2; rate > lowest; rate /= width_.rate_step) {
            search(baseline, *strand, rate, false, proposals);
        }
    }
    sort_distinct(proposals);
    return proposals;
}

void Proposer::move_ends(const Structure& structure, Proposals& proposals) {
    const StrandGraph& strand = *reads_.graph().on(structure.strand);
    for (const int shift : {-2, -1, 1, 2}) {
        for (const bool left : {true, false}) {
            Structure moved = structure;
            Run& exon = left ? moved.exons.front() : moved.exons.back();
            (left ? exon.first : exon.last) += SegmentId(shift);
            const bool inside = exon.first >= strand.span().first &&
                                exon.last <= strand.span().last && exon.first <= exon.last;
            if (inside && std::isfinite(strand.cost(moved)))
                proposals.push_back(candidates_.add(moved));
        }
    }
}

// A new part that was found alone may belong in the rest of another member.
void Proposer::graft_ends(const Fit& fit, const Structure& structure, Proposals& proposals) {
    const SegmentId left = structure.exons.front().last, right = structure.exons.back().first;
    for (std::size_t member = 0; structure.exons.size() > 1 && member < fit.members.size();
         ++member) {
        const Structure& other = candidates_[fit.members[member]].structure;
        if (other.strand != structure.strand ||
            fit.share(member) * reads_.fragments() < least_graft_fragments)
            continue;
        Structure made = holds(other, left) ? joined(other, structure, left) : structure;
        if (holds(other, right)) made = joined(made, other, right);
        proposals.push_back(candidates_.add(made));
    }
}

Proposer::Proposals Proposer::rivals(const Fit& fit, Forecast& forecast, std::size_t member) {
    const Candidate& present = candidates_[fit.members[member]];
    const double rate = candidates_.rate(fit, member);
    Proposals proposals = listed_;
    const StrandGraph* strand = reads_.graph().on(present.structure.strand);
    if (std::find(searched_.begin(), searched_.end(), strand) != searched_.end()) {
        Baseline baseline = candidates_.baseline(fit);
        std::vector<double> others = fit.expected;
        for (std::size_t row = 0; row < others.size(); ++row)
            others[row] -= rate * present.column.masses[row];
        baseline.expect(others, reads_);
        search(baseline, *strand, rate, true, proposals);
        baseline.expect(forecast.expected_without(member), reads_);
        search(baseline, *strand, rate, false, proposals);
        move_ends(present.structure, proposals);
        graft_ends(fit, present.structure, proposals);
    }
    sort_distinct(proposals);
    return proposals;
}

}  // namespace pyiso
