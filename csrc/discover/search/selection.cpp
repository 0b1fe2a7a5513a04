#include "discover/search/selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "discover/search/proposals.hpp"
#include "discover/search/stepper.hpp"

namespace pyiso {
namespace {

constexpr double known_share_of_threshold = 0.4, new_ends_share_of_threshold = 0.6;
// Of two rates. Beyond it, coverage shows which parts belong together.
constexpr double most_exchange_ratio = 4;

Thresholds choose_bars(const SelectionOptions& options) {
    const double threshold = chi_square_for(options.p_value) / 2;
    if (options.aide) return {threshold, threshold, threshold, options.settled};
    return {known_share_of_threshold * threshold, new_ends_share_of_threshold * threshold,
            threshold, options.settled};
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
        : reads_(reads),
          candidates_(candidates),
          options_(options),
          effort_(options.thorough ? thorough_effort : quick_effort),
          proposer_(graph, reads, candidates, effort_, options.most_listed),
          stepper_(reads, candidates, options, effort_, options.aide || proposer_.lists_paths()),
          fit_(stepper_.fit()) {}

    // The known isoforms are fitted together and thinned out, which is quicker than adding them.
    void run() {
        stepper_.adopt(candidates_.fit(candidates_.known()));
        stepper_.thin_out();
        known_fit_ = fit_;
        for (int before = -1; before != stepper_.steps() && stepper_.may_go_on();) {
            before = stepper_.steps();
            const std::vector<std::size_t> proposals = proposer_.newcomers(fit_);
            for (int step = 0; step < effort_.steps_per_search && stepper_.step_forward(proposals);
                 ++step)
                stepper_.thin_out();
            if (improve_members()) stepper_.thin_out();
            if (before == stepper_.steps() && exchange_parts()) stepper_.thin_out();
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
        stepper_.adopt(candidates_.fit({first, first + !known.empty()}));
        for (const bool novel : {false, true}) {
            while (stepper_.may_go_on() &&
                   stepper_.step_forward(novel ? proposer_.newcomers(fit_) : known))
                stepper_.step_back();
        }
    }

    Selection report() {
        Selection selection{{}, stepper_.cut_short()};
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
            Selected& isoform = selection.isoforms.emplace_back(Selected{
                candidate.structure, as_known ? candidate.known : Candidate::none, fragments, rate,
                NAN, NAN, rate * multi_mapped_mass(candidate.column) / fragments});
            if (!may_test(selection)) continue;
            const Fit rest = without_chain(member);
            isoform.statistic = std::max(2 * candidates_.evidence(rest, fit_), 0.0);
            isoform.confidence = confidence(member, rest);
        }
        list_displaced(selection);
        return selection;
    }

  private:
    const Candidate& at(std::size_t member) const { return candidates_[fit_.members[member]]; }

    // Each test is a fit, so the tests have a bound too: that of a search.
    bool may_test(Selection& selection) {
        if (!search_work_) search_work_ = candidates_.work();
        const bool may = candidates_.work() <= *search_work_ + options_.most_work;
        selection.cut_short |= !may;
        return may;
    }

    double multi_mapped_mass(const Column& column) const {
        double total = 0;
        for (std::size_t row = 0; row < reads_.multi_mapped().size(); ++row)
            total += reads_.multi_mapped()[row] * column.masses[row] / fit_.expected[row];
        return total;
    }

    void list_displaced(Selection& selection) {
        for (std::size_t member = 0; member < known_fit_.members.size(); ++member) {
            const Candidate& candidate = candidates_[known_fit_.members[member]];
            const auto is_it = [&](const Selected& one) { return one.known == candidate.known; };
            if (std::any_of(selection.isoforms.begin(), selection.isoforms.end(), is_it)) continue;
            if (!may_test(selection)) return;
            const double evidence =
                candidates_.evidence(candidates_.without(known_fit_, member), known_fit_);
            selection.displaced.push_back({candidate.structure, candidate.known,
                                           known_fit_.share(member) * reads_.fragments(),
                                           candidates_.rate(known_fit_, member),
                                           std::max(2 * evidence, 0.0), NAN});
        }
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
                          [&] { return best.fit ? 1.2 * best.advantage : -effort_.rival_margin; });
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
                    if (stepper_.forecast().replacing(members) < -effort_.rival_margin) continue;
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

    const LocusReads& reads_;
    Candidates& candidates_;
    const SelectionOptions& options_;
    const Effort& effort_;
    Proposer proposer_;
    Stepper stepper_;
    const Fit& fit_;  // the stepper's
    std::optional<double> search_work_;
    Fit known_fit_;                              // before any new isoform was tried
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

Selection select_isoforms(const LocusGraph& graph, const LocusReads& reads,
                          Candidates::MakeSource make_source, double overdispersion,
                          const SelectionOptions& options) {
    if (reads.fragments() <= 0) return {};
    Candidates candidates(graph, reads, std::move(make_source), choose_bars(options),
                          overdispersion);
    Selector selector(graph, reads, candidates, options);
    if (options.aide) {
        selector.run_aide();
    } else {
        selector.run();
    }
    return selector.report();
}

}  // namespace pyiso
