#include "discover/search/selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "discover/search/proposals.hpp"
#include "discover/search/stepper.hpp"

namespace pyiso {
namespace {

constexpr double known_share_of_threshold = 0.4, new_ends_share_of_threshold = 0.6;
// Of two rates. Beyond it, coverage shows which parts belong together.
constexpr double most_exchange_ratio = 4;

// The isoform reaches as far as any variant that has a fair part of its molecules.
void absorb(const Selected& variant, Selected& isoform) {
    constexpr double fair_share = 0.2;
    isoform.fragments += variant.fragments;
    isoform.rate += variant.rate;
    if (variant.rate < fair_share * isoform.rate) return;
    std::vector<Run>& exons = isoform.structure.exons;
    exons.front().first = std::min(exons.front().first, variant.structure.exons.front().first);
    exons.back().last = std::max(exons.back().last, variant.structure.exons.back().last);
}

class Selector {
  public:
    Selector(Candidates& candidates, const SelectionOptions& options)
        : candidates_(candidates),
          width_(options.width),
          proposer_(candidates, options),
          stepper_(candidates, options, proposer_.lists_paths()),
          fit_(stepper_.fit()) {}

    // The known isoforms are fitted together and thinned out, which is quicker than adding them.
    Selection run() {
        stepper_.adopt(candidates_.fit(candidates_.known()));
        thin_out();
        const Fit known_fit = fit_;
        for (int before = -1; before != stepper_.steps() && stepper_.may_go_on();) {
            before = stepper_.steps();
            const std::vector<std::size_t> proposals = proposer_.newcomers(fit_);
            for (int step = 0; step < width_.steps_per_search && add_best(proposals); ++step)
                thin_out();
            if (improve_members()) thin_out();
            if (before == stepper_.steps() && exchange_parts()) thin_out();
        }
        Selection selection{list_members()};
        list_displaced(known_fit, selection);
        selection.cut_short = stepper_.cut_short();
        return selection;
    }

  private:
    const Candidate& at(std::size_t member) const { return candidates_[fit_.members[member]]; }

    void thin_out() {
        while (stepper_.step_back()) continue;
    }

    // A newcomer is also tried without the member that loses most to it, if any loses much.
    bool add_best(const std::vector<std::size_t>& proposals) {
        return stepper_.step_forward(proposals, [&](auto newcomer, const Fit& larger, auto& best) {
            stepper_.offer(larger, best);
            if (!larger.has(newcomer)) return;
            constexpr double little_loss = 0.6;  // as the share that a member keeps
            std::pair<double, std::size_t> least{little_loss, 0};
            for (std::size_t member = 0, before = 0; member + 1 < larger.members.size(); ++member) {
                while (fit_.members[before] != larger.members[member]) ++before;
                least = std::min(least, {larger.share(member) / fit_.share(before), member});
            }
            if (least.first < little_loss)
                stepper_.offer(candidates_.without(larger, least.second), best);
        });
    }

    std::vector<Selected> list_members() {
        std::vector<std::size_t> order(fit_.members.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](auto one, auto other) {
            return std::pair(at(one).annotated, fit_.share(one)) >
                   std::pair(at(other).annotated, fit_.share(other));
        });
        std::vector<Selected> isoforms;
        for (const std::size_t member : order) {
            Selected isoform = stepper_.describe(fit_, member);
            const auto same = std::find_if(isoforms.begin(), isoforms.end(), [&](auto& one) {
                return is_variant(isoform.structure, one.structure);
            });
            if (same != isoforms.end() && !at(member).annotated) {
                absorb(isoform, *same);
                continue;
            }
            isoform.multi_mapped =
                isoform.rate * multi_mapped_mass(at(member).column) / isoform.fragments;
            if (stepper_.may_test()) {
                const Fit rest = without_chain(member);
                isoform.statistic = stepper_.statistic(rest, fit_);
                isoform.confidence = confidence(member, rest);
            }
            isoforms.push_back(std::move(isoform));
        }
        return isoforms;
    }

    double multi_mapped_mass(const Column& column) const {
        const std::vector<float>& counts = candidates_.reads().multi_mapped();
        double total = 0;
        for (std::size_t row = 0; row < counts.size(); ++row)
            total += counts[row] * column.masses[row] / fit_.expected[row];
        return total;
    }

    void list_displaced(const Fit& known_fit, Selection& selection) {
        for (std::size_t member = 0; member < known_fit.members.size(); ++member) {
            Selected isoform = stepper_.describe(known_fit, member);
            const auto is_it = [&](const Selected& one) { return one.known == isoform.known; };
            if (std::any_of(selection.isoforms.begin(), selection.isoforms.end(), is_it)) continue;
            if (!stepper_.may_test()) return;
            isoform.statistic =
                stepper_.statistic(candidates_.without(known_fit, member), known_fit);
            selection.displaced.push_back(std::move(isoform));
        }
    }

    // A member is looked at again only once its rate has changed.
    bool improve_members() {
        bool improved = false;
        for (std::size_t member = 0; member < fit_.members.size(); ++member) {
            const double rate = candidates_.rate(fit_, member);
            double& before = improved_at_[fit_.members[member]];
            if (at(member).annotated || std::abs(rate - before) < width_.rate_change * rate)
                continue;
            before = rate;
            improved |= improve(member);
        }
        return improved;
    }

    bool improve(std::size_t member) {
        std::map<std::uint64_t, double>& odds = rival_odds_[fit_.members[member]] = {};
        const std::vector<std::size_t> others = proposer_.rivals(fit_, stepper_.forecast(), member);
        const double length = at(member).column.effective_length;
        std::vector<std::size_t> members = fit_.members;
        Stepper::Best best;
        const auto promise = [&](std::size_t at) {
            members[member] = others[at];
            if (fit_.has(others[at])) return -HUGE_VAL;
            // A rival of quite another length is too far off for the one step of `replacing`.
            const double ratio = candidates_[others[at]].column.effective_length / length;
            const bool far = ratio > 1.2 || ratio < 1 / 1.2;
            return std::max(stepper_.forecast().replacing(members),
                            far ? stepper_.forecast().adding(others[at]) : -HUGE_VAL);
        };
        const auto attempt = [&](std::size_t at) {
            const Fit other = candidates_.replacing(fit_, member, others[at]);
            const double advantage = stepper_.offer(other, best);
            double& noted = odds[candidates_[others[at]].chain];
            if (other.has(others[at])) noted = std::max(noted, std::exp(std::min(advantage, 0.0)));
        };
        stepper_.try_best(others.size(), promise, attempt,
                          [&] { return best.fit ? 1.2 * best.advantage : -width_.rival_margin; });
        return stepper_.take(best);
    }

    // Two isoforms with each other's far ends explain nearly the same reads, and no change of one
    // alone leads from that pair to the true one.
    bool exchange_parts() {
        Stepper::Best best;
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
                    if (fit_.has(members[one]) || fit_.has(members[other]) || !stepper_.may_go_on())
                        continue;
                    if (stepper_.forecast().replacing(members) < -width_.rival_margin) continue;
                    const std::uint64_t chains[] = {candidates_[members[one]].chain,
                                                    candidates_[members[other]].chain};
                    const double odds = std::exp(
                        std::min(stepper_.offer(candidates_.fit(members, fit_.shares), best), 0.0));
                    for (const std::size_t member : {one, other}) {
                        if (at(member).chain == chains[0] || at(member).chain == chains[1])
                            continue;
                        double& noted = rival_odds_[fit_.members[member]][chains[member == other]];
                        noted = std::max(noted, odds);
                    }
                }
            }
        }
        return stepper_.take(best);
    }

    // The fit without a member, and without those that are reported with it.
    Fit without_chain(std::size_t member) {
        Fit rest = candidates_.without(fit_, member);
        for (std::size_t other = 0; other < rest.members.size();) {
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

    Candidates& candidates_;
    const SearchWidth& width_;
    Proposer proposer_;
    Stepper stepper_;
    const Fit& fit_;                             // the stepper's
    std::map<std::size_t, double> improved_at_;  // by member: its rate then
    // By member, and by the chain of what was last tried in its place: the odds of that against it.
    std::map<std::size_t, std::map<std::uint64_t, double>> rival_odds_;
};

}  // namespace

double chi_square_tail(double statistic) { return std::erfc(std::sqrt(statistic / 2)); }

double chi_square_for(double tail) {
    double low = 0, high = 1500;
    for (int step = 0; step < 50; ++step) {
        const double middle = (low + high) / 2;
        (chi_square_tail(middle) > tail ? low : high) = middle;
    }
    return high;
}

Selection select_isoforms(const LocusReads& reads, CountVariance variance,
                          const SelectionOptions& options) {
    if (reads.fragments() <= 0) return {};
    const double threshold = chi_square_for(options.p_value) / 2;
    const auto make_source = [&](auto& one) { return reads.model().make_isoform(one, 0, true); };
    Candidates candidates(reads, make_source,
                          {known_share_of_threshold * threshold,
                           new_ends_share_of_threshold * threshold, threshold, options.settled},
                          variance);
    return Selector(candidates, options).run();
}

}  // namespace pyiso
