#include "discover/selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "discover/forecast.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_cells = 15'000'000;  // eight bytes each
constexpr int most_steps = 200;
constexpr double least_advantage = 0.05;  // nats; less may be the fits' rounding
constexpr double least_rate = 0.002;      // fragments for each base
constexpr double known_share_of_bar = 0.4, new_ends_share_of_bar = 0.6;
constexpr double least_lender_fragments = 10;
constexpr double most_exchange_ratio =
    4;  // of two rates; beyond it coverage shows which parts belong

struct Effort {
    std::size_t paths, beam_width, kept_alike;  // see SearchOptions
    double rate_step;  // between the rates at which new isoforms are sought
    int steps_per_search;
    std::size_t fits;             // for one step, of the changes with the best forecasts
    double margin, rival_margin;  // nats below zero, for a forecast still to be checked
    double rate_change;           // by this share, before a member's rivals are tried again
};
constexpr Effort quick{2, 2, 1, 8, 5, 1, 0.5, 1.5, 0.5};
constexpr Effort thorough{3, 6, 2, 4, 3, 30, 6, 10, 0.001};

// The log-likelihood ratio at which a chi-square test with one degree of freedom gives `p_value`.
double bar_for(double p_value) {
    double low = 0, high = 1500;
    for (int step = 0; step < 50; ++step) {
        const double middle = (low + high) / 2;
        (chi_square_tail(middle) > p_value ? low : high) = middle;
    }
    return high / 2;
}

Bars choose_bars(const SelectionOptions& options) {
    const double bar = bar_for(options.p_value);
    if (options.aide) return {bar, bar, bar};
    return {known_share_of_bar * bar, new_ends_share_of_bar * bar, bar};
}

// The isoform reaches as far as any variant that has a fair part of its molecules.
void absorb(const Structure& variant, double fragments, double rate, Selected& isoform) {
    constexpr double fair_share = 0.2;
    isoform.fragments += fragments;
    isoform.rate += rate;
    if (rate < fair_share * isoform.rate) return;
    std::vector<Run>& exons = isoform.structure.exons;
    exons.front().first = std::min(exons.front().first, variant.exons.front().first);
    exons.back().last = std::max(exons.back().last, variant.exons.back().last);
}

class Selector {
  public:
    Selector(const LocusGraph& graph, const LocusReads& reads, Candidates& candidates,
             const SelectionOptions& options)
        : graph_(graph),
          reads_(reads),
          candidates_(candidates),
          options_(options),
          effort_(options.thorough ? thorough : quick) {
        for (const StrandGraph& strand : graph.strands()) {
            std::vector<Structure> paths;
            if (!strand.list_paths(options.most_listed, paths)) searched_.push_back(&strand);
            for (const Structure& path : paths) listed_.push_back(candidates.add(path));
        }
    }

    // The known isoforms are fitted together and thinned out, which is quicker than adding them.
    void run() {
        adopt(candidates_.fit(candidates_.known()));
        thin_out();
        for (int before = -1; before != steps_ && may_go_on();) {
            before = steps_;
            const std::vector<std::size_t> proposals = propose(true);
            for (int step = 0; step < effort_.steps_per_search && step_forward(proposals); ++step)
                thin_out();
            if (improve_members()) thin_out();
            if (before == steps_ && exchange_parts()) thin_out();
        }
    }

    void run_aide() {
        const auto held = [&](std::size_t candidate) {
            const std::vector<double>& masses = candidates_[candidate].column.masses;
            double total = 0;
            for (std::size_t row = 0; row < masses.size(); ++row)
                total += masses[row] > 0 ? reads_.counts()[row] : 0;
            return total;
        };
        const std::vector<std::size_t>& known = candidates_.known();
        const auto first = std::max_element(known.begin(), known.end(), [&](auto one, auto other) {
            return held(one) < held(other);
        });
        adopt(candidates_.fit({first, first + !known.empty()}));
        for (const bool novel : {false, true}) {
            while (may_go_on() && step_forward(propose(novel))) step_back();
        }
    }

    Selection report() {
        Selection selection{{}, cut_short_};
        std::vector<std::size_t> order(fit_.members.size());
        for (std::size_t member = 0; member < order.size(); ++member) order[member] = member;
        std::stable_sort(order.begin(), order.end(), [&](auto one, auto other) {
            return std::pair(at(one).annotated, fit_.share(one)) >
                   std::pair(at(other).annotated, fit_.share(other));
        });
        for (const std::size_t member : order) {
            const Candidate& candidate = at(member);
            const double fragments = fit_.share(member) * reads_.fragments(),
                         rate = candidates_.rate(fit_, member);
            const auto same = std::find_if(
                selection.isoforms.begin(), selection.isoforms.end(), [&](const Selected& one) {
                    return is_variant(candidate.structure, one.structure);
                });
            if (same != selection.isoforms.end() && !candidate.annotated && !options_.aide) {
                absorb(candidate.structure, fragments, rate, *same);
                continue;
            }
            const bool as_known = candidate.annotated || !options_.aide;
            const Fit rest = without_chain(member);
            selection.isoforms.push_back(
                {candidate.structure, as_known ? candidate.known : Candidate::none, fragments, rate,
                 std::max(2 * candidates_.evidence(rest, fit_), 0.0), confidence(member, rest)});
        }
        return selection;
    }

  private:
    const Candidate& at(std::size_t member) const { return candidates_[fit_.members[member]]; }

    void adopt(Fit fit) {
        fit_ = std::move(fit);
        forecast_.reset();
    }
    Forecast& forecast() {
        return forecast_ ? *forecast_ : forecast_.emplace(candidates_, reads_, fit_);
    }

    // Calls `attempt` on the best few of `count` changes by their `promise`, while that is above
    // `bar`, which may rise; or on them all, where every path is to be tried.
    template <class Promise, class Attempt, class Bar>
    void try_best(std::size_t count, const Promise& promise, const Attempt& attempt,
                  const Bar& bar) {
        const bool all = options_.aide || !listed_.empty();
        std::vector<std::pair<double, std::size_t>> ranked;
        for (std::size_t change = 0; change < count; ++change) {
            const double value = promise(change);
            if (value > -HUGE_VAL) ranked.emplace_back(all ? 0 : -value, change);
        }
        std::sort(ranked.begin(), ranked.end());
        for (std::size_t rank = 0; rank < ranked.size() && may_go_on(); ++rank) {
            if (!all && (rank == effort_.fits || -ranked[rank].first < bar())) break;
            attempt(ranked[rank].second);
        }
    }

    bool may_go_on() {
        cut_short_ |= steps_ >= most_steps || candidates_.work() > options_.most_work ||
                      candidates_.cells() > most_cells;
        return !cut_short_;
    }

    static std::vector<std::size_t> sorted(std::vector<std::size_t> members) {
        std::sort(members.begin(), members.end());
        return members;
    }

    // The best of some fits, if it is better than the present one. Discounted evidence need not add
    // up around a circle, so no set is entered twice.
    struct Best {
        std::optional<Fit> fit;
        double advantage = least_advantage;
    };
    double offer(const Fit& other, Best& best) const {
        const double advantage = candidates_.advantage(fit_, other);
        if (advantage > best.advantage + 1e-6 && !visited_.count(sorted(other.members)))
            best = {other, advantage};
        return advantage;
    }
    bool take(Best& best) {
        if (!best.fit) return false;
        visited_.insert(sorted(fit_.members));
        adopt(std::move(*best.fit));
        ++steps_;
        return true;
    }

    void search(const SearchGround& ground, const StrandGraph& strand, double rate,
                bool others_fixed, std::vector<std::size_t>& proposals) {
        std::vector<Structure> found;
        search_paths(strand, reads_, ground,
                     {rate, others_fixed, 1 / candidates_.worth(rate), effort_.paths,
                      effort_.beam_width, effort_.kept_alike},
                     found);
        for (const Structure& structure : found) proposals.push_back(candidates_.add(structure));
    }

    std::vector<std::size_t> propose(bool novel) {
        std::vector<std::size_t> proposals = candidates_.known();
        if (!novel) return proposals;
        proposals.insert(proposals.end(), listed_.begin(), listed_.end());
        const SearchGround ground = candidates_.ground(fit_);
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

    static void make_distinct(std::vector<std::size_t>& proposals) {
        std::sort(proposals.begin(), proposals.end());
        proposals.erase(std::unique(proposals.begin(), proposals.end()), proposals.end());
    }

    // The member that loses the largest part of its share to a newcomer, if any loses much.
    std::optional<std::size_t> displaced(const Fit& larger) const {
        std::optional<std::size_t> found;
        double least = 0.6;
        for (std::size_t member = 0, before = 0; member + 1 < larger.members.size(); ++member) {
            while (fit_.members[before] != larger.members[member]) ++before;
            const double kept = larger.share(member) / fit_.share(before);
            if (kept < least) {
                least = kept;
                found = member;
            }
        }
        return found;
    }

    bool step_forward(const std::vector<std::size_t>& proposals) {
        Best best;
        const auto promise = [&](std::size_t at) {
            return fit_.has(proposals[at]) ? -HUGE_VAL : forecast().adding(proposals[at]);
        };
        const auto attempt = [&](std::size_t at) {
            std::vector<std::size_t> members = fit_.members;
            members.push_back(proposals[at]);
            forecast().adding(proposals[at]);
            const Fit larger = candidates_.fit(std::move(members), forecast().shares());
            offer(larger, best);
            if (options_.aide || !larger.has(proposals[at])) return;
            if (const auto member = displaced(larger))
                offer(candidates_.without(larger, *member), best);
        };
        try_best(proposals.size(), promise, attempt,
                 [&] { return best.fit ? 1.2 * best.advantage : -effort_.margin; });
        return take(best);
    }

    bool step_back() {
        Best best;
        if (options_.aide) best.advantage = 0;
        try_best(
            fit_.members.size(), [&](std::size_t member) { return forecast().removing(member); },
            [&](std::size_t member) { offer(candidates_.without(fit_, member), best); },
            [&] { return best.fit ? HUGE_VAL : -effort_.margin; });
        return take(best);
    }

    void thin_out() {
        while (step_back()) {
        }
    }

    void move_ends(const Structure& structure, std::vector<std::size_t>& proposals) {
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
    void borrow_ends(const Structure& structure, std::vector<std::size_t>& proposals) {
        const SegmentId left = structure.exons.front().last, right = structure.exons.back().first;
        for (std::size_t member = 0; structure.exons.size() > 1 && member < fit_.members.size();
             ++member) {
            const Structure& other = at(member).structure;
            if (other.strand != structure.strand ||
                fit_.share(member) * reads_.fragments() < least_lender_fragments)
                continue;
            Structure made = holds(other, left) ? joined(other, structure, left) : structure;
            if (holds(other, right)) made = joined(made, other, right);
            proposals.push_back(candidates_.add(made));
        }
    }

    // What might stand in a new member's place.
    std::vector<std::size_t> rivals(std::size_t member) {
        const Candidate& present = at(member);
        const double rate = candidates_.rate(fit_, member);
        std::vector<std::size_t> proposals = listed_;
        const StrandGraph* strand = graph_.on(present.structure.strand);
        if (std::find(searched_.begin(), searched_.end(), strand) != searched_.end()) {
            SearchGround ground = candidates_.ground(fit_);
            std::vector<double> others = fit_.expected;
            for (std::size_t row = 0; row < others.size(); ++row)
                others[row] -= rate * present.column.masses[row];
            ground.expect(others, reads_);
            search(ground, *strand, rate, true, proposals);
            ground.expect(forecast().expected_without(member), reads_);
            search(ground, *strand, rate, false, proposals);
            move_ends(present.structure, proposals);
            borrow_ends(present.structure, proposals);
        }
        make_distinct(proposals);
        return proposals;
    }

    // A member is looked at again only once its rate has changed.
    bool improve_members() {
        bool improved = false;
        for (std::size_t member = 0; member < fit_.members.size(); ++member) {
            const double rate = candidates_.rate(fit_, member);
            double& before = improved_at_[fit_.members[member]];
            if (at(member).annotated || std::abs(rate - before) < effort_.rate_change * rate)
                continue;
            before = rate;
            improved |= improve(member);
        }
        return improved;
    }

    bool improve(std::size_t member) {
        std::map<std::uint64_t, double>& odds = rival_odds_[fit_.members[member]] = {};
        const std::vector<std::size_t> others = rivals(member);
        const double length = at(member).column.effective_length;
        std::vector<std::size_t> members = fit_.members;
        Best best;
        const auto promise = [&](std::size_t at) {
            members[member] = others[at];
            if (fit_.has(others[at])) return -HUGE_VAL;
            // A rival of quite another length is too far off for the one step of `replacing`.
            const double ratio = candidates_[others[at]].column.effective_length / length;
            const bool far = ratio > 1.2 || ratio < 1 / 1.2;
            return std::max(forecast().replacing(members),
                            far ? forecast().adding(others[at]) : -HUGE_VAL);
        };
        const auto attempt = [&](std::size_t at) {
            const Fit other = candidates_.replacing(fit_, member, others[at]);
            const double advantage = offer(other, best);
            double& noted = odds[candidates_[others[at]].chain];
            if (other.has(others[at])) noted = std::max(noted, std::exp(std::min(advantage, 0.0)));
        };
        try_best(others.size(), promise, attempt,
                 [&] { return best.fit ? 1.2 * best.advantage : -effort_.rival_margin; });
        return take(best);
    }

    // Two isoforms with each other's far ends explain nearly the same reads, and no change of one
    // alone leads from that pair to the true one.
    bool exchange_parts() {
        Best best;
        for (std::size_t one = 0; one < fit_.members.size(); ++one) {
            for (std::size_t other = 0; other < fit_.members.size() && !at(one).annotated;
                 ++other) {
                const Structure &a = at(one).structure, &b = at(other).structure;
                if (a.strand != b.strand || other == one || (other < one && !at(other).annotated))
                    continue;
                const double ratio = candidates_.rate(fit_, one) / candidates_.rate(fit_, other);
                if (std::max(ratio, 1 / ratio) > most_exchange_ratio) continue;
                for (const SegmentId id : meetings(a, b)) {
                    std::vector<std::size_t> members = fit_.members;
                    members[one] = candidates_.add(joined(a, b, id));
                    members[other] = candidates_.add(joined(b, a, id));
                    if (fit_.has(members[one]) || fit_.has(members[other]) || !may_go_on())
                        continue;
                    if (forecast().replacing(members) < -effort_.rival_margin) continue;
                    const std::uint64_t chains[] = {candidates_[members[one]].chain,
                                                    candidates_[members[other]].chain};
                    const double odds =
                        std::exp(std::min(offer(candidates_.fit(members, fit_.shares), best), 0.0));
                    for (const std::size_t member : {one, other}) {
                        if (at(member).chain == chains[0] || at(member).chain == chains[1])
                            continue;
                        double& noted = rival_odds_[fit_.members[member]][chains[member == other]];
                        noted = std::max(noted, odds);
                    }
                }
            }
        }
        return take(best);
    }

    // The fit without a member, and without those that are reported with it.
    Fit without_chain(std::size_t member) {
        Fit rest = candidates_.without(fit_, member);
        for (std::size_t other = 0; other < rest.members.size() && !options_.aide;) {
            const Candidate& candidate = candidates_[rest.members[other]];
            if (is_variant(candidate.structure, at(member).structure) && !candidate.annotated) {
                rest = candidates_.without(rest, std::exchange(other, 0));
            } else {
                ++other;
            }
        }
        return rest;
    }

    double confidence(std::size_t member, const Fit& rest) {
        double odds = std::exp(std::min(candidates_.advantage(fit_, rest), 50.0));
        for (const auto& [chain, of_rival] : rival_odds_[fit_.members[member]]) {
            if (chain != at(member).chain) odds += of_rival;
        }
        return 1 / (1 + odds);
    }

    const LocusGraph& graph_;
    const LocusReads& reads_;
    Candidates& candidates_;
    const SelectionOptions& options_;
    const Effort& effort_;
    std::vector<const StrandGraph*> searched_;
    std::vector<std::size_t> listed_;  // the paths of the other strands
    Fit fit_;
    std::optional<Forecast> forecast_;           // of `fit_`
    std::map<std::size_t, double> improved_at_;  // by member: its rate then
    std::set<std::vector<std::size_t>> visited_;
    // By member, and by the chain of what was last tried in its place: the odds of that against it.
    std::map<std::size_t, std::map<std::uint64_t, double>> rival_odds_;
    int steps_ = 0;
    bool cut_short_ = false;
};

}  // namespace

double chi_square_tail(double statistic) { return std::erfc(std::sqrt(statistic / 2)); }

Selection select_isoforms(const LocusGraph& graph, const LocusReads& reads,
                          Candidates::MakeSource make_source, double lumpiness,
                          const SelectionOptions& options) {
    if (reads.fragments() <= 0) return {};
    Candidates candidates(graph, reads, std::move(make_source), choose_bars(options), lumpiness);
    Selector selector(graph, reads, candidates, options);
    if (options.aide) {
        selector.run_aide();
    } else {
        selector.run();
    }
    return selector.report();
}

}  // namespace pyiso
