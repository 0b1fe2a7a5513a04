#include "papers/biisq/fitter.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/hash.hpp"
#include "common/sorting.hpp"
#include "infer/linear.hpp"
#include "infer/log_gamma.hpp"
#include "infer/random.hpp"

namespace pyiso::biisq {
namespace {

constexpr int most_steps = 30;  // between two rounds of moves, as in the paper
constexpr int full_steps_after_stochastic = 3;
constexpr double forgetting = 0.7;
constexpr double converged_gain = 0.1;  // nats in a step
constexpr int steps_of_gain =
    4;  // gains shrink, and the rest seldom add up to this many of the last
constexpr double least_assignment = 0.01;
// Candidates times terms. Holding this many uses up the work, whatever the cohort's size.
constexpr double most_candidate_cells = 3e7;

constexpr int pooled_rounds = 60, sample_rounds = 20;
constexpr double even_share = 0.1;      // of a sample's starting shares; the rest are the cohort's
constexpr double least_weighed = 1e-3;  // fragments
constexpr double least_seat = 0.25;     // fragments

// EM for one sample's fragments of each isoform. A weight is about half a fragment less than its
// count, as in a Dirichlet process, so that isoforms which the sample does not need soon have none.
std::vector<double> share_out(const Counts& counts, const Rows& beta, std::vector<double> weights,
                              int rounds, double& work) {
    std::vector<double> fragments(weights.size()), ratios(counts.size());
    for (bool moving = !counts.empty(); moving && rounds > 0; --rounds) {
        beta.mix(weights.data(), ratios.data());
        for (std::size_t at = 0; at < counts.size(); ++at)
            ratios[at] = counts[at].count / ratios[at];
        moving = false;
        for (std::size_t at = 0; at < weights.size(); ++at) {
            if (weights[at] == 0) continue;
            const double now = weights[at] * dot(beta[at], ratios.data(), counts.size());
            moving |= std::abs(now - fragments[at]) > 0.02 + 2e-3 * now;
            fragments[at] = now;
            weights[at] = now < least_weighed ? 0 : now * now / (now + 0.5);
        }
        if (*std::max_element(weights.begin(), weights.end()) == 0) break;
        work += double(counts.size() * (weights.size() + 4));
    }
    return fragments;
}

// Keeps these members, in this order.
void select(const std::vector<std::size_t>& kept, Fit& fit) {
    const auto select_from = [&](auto& values) {
        const auto all = std::exchange(values, {});
        for (const std::size_t at : kept) values.push_back(all[at]);
    };
    select_from(fit.members);
    for (std::vector<double>& row : fit.fragments) select_from(row);
}

void drop_unseated(Fit& fit) {
    std::vector<std::size_t> seated;
    for (std::size_t at = 0; at < fit.members.size(); ++at) {
        const auto uses = [&](const std::vector<double>& row) { return row[at] > 0; };
        if (std::any_of(fit.fragments.begin(), fit.fragments.end(), uses)) seated.push_back(at);
    }
    select(seated, fit);
}

}  // namespace

Fitter::Fitter(const Locus& locus, const Options& options, std::uint64_t seed)
    : locus_(locus),
      options_(options),
      seed_(seed),
      pooled_(locus.pooled()),
      noise_(noise_probabilities(locus, options.hyperparameters.epsilon)),
      most_work_(options.most_work * double(std::max(locus.samples.size(), options.batch))) {}

std::size_t Fitter::add(const Structure& structure) {
    const auto [entry, is_new] = by_hash_.try_emplace(structure.hash(), candidates_.size());
    if (is_new) {
        candidates_.push_back({structure, {locus_, structure, options_.hyperparameters.eta}});
        work_ += most_work_ * double(locus_.terms.size()) / most_candidate_cells;
    }
    return entry->second;
}

double Fitter::log_prior(const Members& members) const {
    std::vector<std::size_t> holders(locus_.segments.size()), tally(members.size() + 1);
    for (const std::size_t member : members) {
        for (const Run& exon : candidates_[member].structure.exons) {
            for (SegmentId id = exon.first; id <= exon.last; ++id) ++holders[id];
        }
    }
    for (std::size_t id = 0; id < holders.size(); ++id)
        tally[holders[id]] += locus_.segments[id].exonic;
    const auto log_beta = [](double a, double b) {
        return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
    };
    const double r = options_.hyperparameters.r, s = options_.hyperparameters.s;
    const double none = log_beta(r, s);
    double sum = 0;
    for (std::size_t held = 0; held < tally.size(); ++held) {
        if (tally[held] == 0) continue;
        sum += double(tally[held]) *
               (log_beta(r + double(held), s + double(members.size() - held)) - none);
    }
    return sum;
}

std::vector<const Column*> Fitter::columns(const Members& members) const {
    std::vector<const Column*> found;
    for (const std::size_t member : members) found.push_back(&candidates_[member].column);
    return found;
}

double Fitter::own_fragments(const Members& members, std::size_t member) const {
    const std::vector<const Column*> all = columns(members);
    double sum = 0;
    for (const TermCount& counted : pooled_) {
        const auto fits = [&](const Column* column) { return column->weights[counted.term] > 0; };
        if (fits(all[member]) && std::count_if(all.begin(), all.end(), fits) == 1)
            sum += counted.count;
    }
    return sum;
}

// The betas soon adapt to the fragments that they are given, so a good start matters. This one
// is from a plain mixture of the isoforms' prior means.
Table Fitter::seat(const Members& members) {
    const std::vector<double> means = prior_means(columns(members), noise_);
    Rows beta;
    beta.take(means, noise_.size(), pooled_);
    std::vector<double> shares =
        share_out(pooled_, beta, std::vector<double>(members.size(), 1), pooled_rounds, work_);
    normalise(shares);
    for (double& share : shares) share += even_share * (1 / double(shares.size()) - share);
    Table seats;
    for (const Counts& counts : locus_.samples) {
        beta.take(means, noise_.size(), counts);
        std::vector<double> row = share_out(counts, beta, shares, sample_rounds, work_);
        const double least = std::min(least_seat, *std::max_element(row.begin(), row.end()));
        for (double& fragments : row) fragments *= fragments >= least;
        seats.push_back(std::move(row));
    }
    return seats;
}

void Fitter::take_stochastic_steps(Hdp& hdp, std::uint64_t seed) const {
    Random random(seed);
    std::vector<std::size_t> order(locus_.samples.size()), batch;
    std::iota(order.begin(), order.end(), 0);
    // The start has seen every sample, which counts for as many steps as that would take.
    const std::size_t batches = order.size() / options_.batch;
    for (std::size_t step = 0; step < std::min<std::size_t>(most_steps, 2 * batches); ++step) {
        if (step % batches == 0) random.shuffle(order);
        const auto first = order.begin() + step % batches * options_.batch;
        batch.assign(first, first + options_.batch);
        hdp.stochastic_step(batch, std::pow(double(batches + step + 1), -forgetting));
    }
}

// Gives up once the bound, at its present pace, cannot reach `to_beat`. The fit then has no
// members, and its bound is the most that it could have reached.
Fit Fitter::converge(Fit fit, std::uint64_t seed, double to_beat) {
    Hdp hdp(locus_, columns(fit.members), noise_, fit.fragments, options_.hyperparameters);
    const bool stochastic = locus_.samples.size() > options_.batch;
    if (stochastic) take_stochastic_steps(hdp, seed);
    const double prior = log_prior(fit.members);
    const auto measure_gap = [&] { return options_.with_gap ? hdp.gap() : 0; };
    std::optional<double> gap;  // it is costly, and changes little from step to step
    double reach = HUGE_VAL;
    for (int left = stochastic ? full_steps_after_stochastic : most_steps; left-- > 0;) {
        const double before = std::exchange(fit.bound, prior + hdp.full_step());
        if (fit.bound - before < converged_gain || left == 0) break;
        reach = fit.bound + (fit.bound - before) * std::min(left, steps_of_gain);
        if (reach < to_beat && !gap) gap = measure_gap();
        if ((reach += gap.value_or(0)) < to_beat) break;
    }
    if (reach >= to_beat) fit.bound += measure_gap();
    work_ += hdp.work();
    if (reach < to_beat) return {{}, {}, reach};

    fit.fragments = hdp.fragments();
    std::vector<std::size_t> used;
    for (std::size_t at = 0; at < fit.members.size(); ++at) {
        if (hdp.surest()[at] > least_assignment) used.push_back(at);
    }
    if (used.size() == fit.members.size() || used.empty()) return fit;
    select(used, fit);
    return this->fit(fit.members, to_beat).value_or(Fit{{}, {}, std::min(fit.bound, to_beat)});
}

std::optional<Fit> Fitter::fit(Members members, double to_beat) {
    sort_distinct(members);
    std::uint64_t key = seed_;
    for (const std::size_t member : members) key = mix(key, member);
    const auto tried = bounds_.find(key);
    if (tried != bounds_.end() && tried->second <= to_beat) return std::nullopt;

    Fit start{members, seat(members)};
    drop_unseated(start);
    Fit found = converge(std::move(start), key, to_beat);
    bounds_[key] = found.bound;
    if (found.bound <= to_beat) return std::nullopt;
    return found;
}

}  // namespace pyiso::biisq
