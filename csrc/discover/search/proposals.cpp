#include "discover/search/proposals.hpp"

#include <algorithm>
#include <cmath>

namespace pyiso {
namespace {

constexpr double least_rate = 0.002;  // fragments for each base
constexpr double least_lender_fragments = 10;

void make_distinct(std::vector<std::size_t>& proposals) {
    std::sort(proposals.begin(), proposals.end());
    proposals.erase(std::unique(proposals.begin(), proposals.end()), proposals.end());
}

}  // namespace

Proposer::Proposer(const LocusGraph& graph, const LocusReads& reads, Candidates& candidates,
                   const Effort& effort, std::size_t most_listed)
    : graph_(graph), reads_(reads), candidates_(candidates), effort_(effort) {
    for (const StrandGraph& strand : graph.strands()) {
        std::vector<Structure> paths;
        if (!strand.list_paths(most_listed, paths)) searched_.push_back(&strand);
        for (const Structure& path : paths) listed_.push_back(candidates.add(path));
    }
}

void Proposer::search(const SearchGround& ground, const StrandGraph& strand, double rate,
                      bool others_fixed, Proposals& proposals) {
    std::vector<Structure> found;
    search_paths(strand, reads_, ground,
                 {rate, others_fixed, 1 / candidates_.worth(rate), effort_.paths,
                  effort_.beam_width, effort_.kept_alike},
                 found);
    for (const Structure& structure : found) proposals.push_back(candidates_.add(structure));
}

Proposer::Proposals Proposer::newcomers(const Fit& fit) {
    Proposals proposals = candidates_.known();
    proposals.insert(proposals.end(), listed_.begin(), listed_.end());
    const SearchGround ground = candidates_.ground(fit);
    // From about the deepest isoform that the fragments could make, down to a few fragments.
    const double deepest =
        reads_.fragments() / std::min(1000.0, reads_.backgrounds().back().effective_length);
    const double lowest = std::max(least_rate, deepest / 300);
    for (const StrandGraph* strand : searched_) {
        for (double rate = deepest / 2; rate > lowest; rate /= effort_.rate_step) {
            search(ground, *strand, rate, false, proposals);
        }
    }
    make_distinct(proposals);
    return proposals;
}

void Proposer::move_ends(const Structure& structure, Proposals& proposals) {
    const StrandGraph& strand = *graph_.on(structure.strand);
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
void Proposer::borrow_ends(const Fit& fit, const Structure& structure, Proposals& proposals) {
    const SegmentId left = structure.exons.front().last, right = structure.exons.back().first;
    for (std::size_t member = 0; structure.exons.size() > 1 && member < fit.members.size();
         ++member) {
        const Structure& other = candidates_[fit.members[member]].structure;
        if (other.strand != structure.strand ||
            fit.share(member) * reads_.fragments() < least_lender_fragments)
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
    const StrandGraph* strand = graph_.on(present.structure.strand);
    if (std::find(searched_.begin(), searched_.end(), strand) != searched_.end()) {
        SearchGround ground = candidates_.ground(fit);
        std::vector<double> others = fit.expected;
        for (std::size_t row = 0; row < others.size(); ++row)
            others[row] -= rate * present.column.masses[row];
        ground.expect(others, reads_);
        search(ground, *strand, rate, true, proposals);
        ground.expect(forecast.expected_without(member), reads_);
        search(ground, *strand, rate, false, proposals);
        move_ends(present.structure, proposals);
        borrow_ends(fit, present.structure, proposals);
    }
    make_distinct(proposals);
    return proposals;
}

}  // namespace pyiso
