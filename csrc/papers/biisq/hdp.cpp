#include "papers/biisq/hdp.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "infer/linear.hpp"
#include "infer/log_gamma.hpp"

namespace pyiso::biisq {
namespace {

constexpr int most_local_rounds = 2;  // the next step takes up where they end
constexpr double stable_fragments = 0.05, stable_share = 1e-3;  // a slot's change in one round
constexpr double negligible_log = -16;  // a zeta this far below its slot's largest is 0
constexpr double special_function_work = 20;

// For a positive argument, to 1e-11.
double digamma(double x) {
    // The sum of the reciprocals is kept as a fraction, to save divisions.
    double numerator = 0, denominator = 1;
    for (; x < 8; ++x) {
        numerator = numerator * x + denominator;
        denominator *= x;
    }
    const double inverse = 1 / x, square = inverse * inverse;
    return std::log(x) - numerator / denominator - inverse / 2 -
           square * (1.0 / 12 - square * (1.0 / 120 - square * (1.0 / 252 - square / 240)));
}

// E log of each weight, where stick l is Beta(1 + counts[l], concentration + the later counts).
std::vector<double> expect_log_weights(const std::vector<double>& counts, double concentration) {
    std::vector<double> logs(counts.size());
    double later = std::accumulate(counts.begin(), counts.end(), 0.0), passed = 0;
    for (std::size_t at = 0; at < counts.size(); ++at) {
        const double whole = digamma(1 + concentration + later);
        later = std::max(later - counts[at], 0.0);
        logs[at] = passed + digamma(1 + counts[at]) - whole;
        passed += digamma(concentration + later) - whole;
    }
    return logs;
}

// What those sticks and their counts add to the bound.
double stick_bound(const std::vector<double>& counts, double concentration) {
    double bound = 0, later = 0;
    for (std::size_t at = counts.size(); at-- > 0; later += counts[at]) {
        bound += log_gamma(1 + counts[at]) +
                 std::log(concentration / (concentration + later + counts[at]));
    }
    return bound + log_gamma(concentration) - log_gamma(concentration + later);
}

// Turns logarithms into probabilities, and returns their entropy.
double soften(double* values, std::size_t size) {
    const double largest = *std::max_element(values, values + size);
    double sum = 0, weighted = 0;
    for (std::size_t at = 0; at < size; ++at) {
        const double log_value = values[at] - largest;
        values[at] = log_value > negligible_log ? std::exp(log_value) : 0;
        sum += values[at];
        weighted += values[at] * log_value;
    }
    for (std::size_t at = 0; at < size; ++at) values[at] /= sum;
    return std::log(sum) - weighted / sum;
}

bool is_stable(const std::vector<double>& before, const std::vector<double>& after) {
    return std::equal(before.begin(), before.end(), after.begin(), [](double one, double other) {
        return std::abs(one - other) < stable_fragments + stable_share * other;
    });
}

}  // namespace

Hdp::Hdp(const Locus& locus, const std::vector<const Column*>& columns,
         const std::vector<double>& noise, const Table& seats, Hyperparameters hyperparameters)
    : locus_(locus),
      hyperparameters_(hyperparameters),
      isoforms_(columns.size()),
      terms_(noise.size()),
      samples_(locus.samples.size()),
      beta_(prior_means(columns, noise)) {
    std::vector<double> log_noise;
    for (const double probability : noise) log_noise.push_back(std::log(probability));
    for (const Column* column : columns) {
        prior_totals_.push_back(column->total);
        priors_.insert(priors_.end(), column->weights.begin(), column->weights.end());
        log_beta_.insert(log_beta_.end(), log_noise.begin(), log_noise.end());
    }
    clear(global_);
    for (std::size_t sample = 0; sample < samples_.size(); ++sample) seat(sample, seats[sample]);
}

// Shares the terms by the prior means, which `beta_` still holds.
void Hdp::seat(std::size_t sample, const std::vector<double>& fragments) {
    std::vector<std::size_t> order;
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        if (fragments[isoform] > 0) order.push_back(isoform);
    }
    std::stable_sort(order.begin(), order.end(), [&](std::size_t one, std::size_t other) {
        return fragments[one] > fragments[other];
    });
    Slots& slots = samples_[sample];
    slots.zeta.resize(order.size() * isoforms_);
    std::vector<double> logs;
    for (std::size_t slot = 0; slot < order.size(); ++slot) {
        slots.fragments.push_back(fragments[order[slot]]);
        slots.zeta[slot * isoforms_ + order[slot]] = 1;
        logs.push_back(std::log(fragments[order[slot]]));
    }
    update_phi(locus_.samples[sample], slots, logs);
    gather(locus_.samples[sample], slots, global_);
}

void Hdp::clear(Statistics& statistics) {
    statistics.fragments.assign(priors_.size(), 0);
    statistics.slots.assign(isoforms_, 0);
    surest_.assign(isoforms_, 0);
}

// Where a term does not fit, its probability is fixed.
void Hdp::take_expectations() {
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        const std::size_t first = isoform * terms_, end = first + terms_;
        double total = prior_totals_[isoform];
        for (std::size_t at = first; at < end; ++at)
            total += priors_[at] > 0 ? global_.fragments[at] : 0;
        const double whole = digamma(total);
        for (std::size_t at = first; at < end; ++at) {
            if (priors_[at] == 0) continue;
            log_beta_[at] = digamma(priors_[at] + global_.fragments[at]) - whole;
            beta_[at] = std::exp(log_beta_[at]);
        }
    }
    log_catalogue_ = expect_log_weights(global_.slots, hyperparameters_.omega);
    work_ += special_function_work * double(priors_.size());
}

void Hdp::update_phi(const Counts& counts, const Slots& slots,
                     const std::vector<double>& log_sticks) {
    assigned_.resize(log_sticks.size(), counts.size());
    normalisers_.assign(counts.size(), 0);
    for (std::size_t slot = 0; slot < log_sticks.size(); ++slot) {
        const double* zeta = &slots.zeta[slot * isoforms_];
        double* row = assigned_[slot];
        // Most slots are sure of their isoform, and need no exponentials.
        const auto sure = std::size_t(std::find(zeta, zeta + isoforms_, 1.0) - zeta);
        if (sure < isoforms_) {
            const double stick = std::exp(log_sticks[slot]), *beta = &beta_[sure * terms_];
            for (std::size_t at = 0; at < counts.size(); ++at)
                row[at] = stick * beta[counts[at].term];
        } else {
            own_log_beta_.mix(zeta, row);
            for (std::size_t at = 0; at < counts.size(); ++at)
                row[at] = std::exp(log_sticks[slot] + row[at]);
        }
        for (std::size_t at = 0; at < counts.size(); ++at) normalisers_[at] += row[at];
    }
    scratch_.resize(counts.size());
    for (std::size_t at = 0; at < counts.size(); ++at)
        scratch_[at] = counts[at].count / normalisers_[at];
    for (std::size_t slot = 0; slot < log_sticks.size(); ++slot) {
        double* row = assigned_[slot];
        for (std::size_t at = 0; at < counts.size(); ++at) row[at] *= scratch_[at];
    }
    work_ += double(log_sticks.size() * (isoforms_ + 4)) *
             (double(counts.size()) + special_function_work);
}

// Returns the entropy of the new zeta, plus that of phi but for the logarithms of its normalisers.
double Hdp::update_slots(const Counts& counts, const std::vector<double>& log_sticks,
                         Slots& slots) {
    double entropy = 0;
    scratch_.assign(counts.size(), 1);
    for (std::size_t slot = 0; slot < log_sticks.size(); ++slot) {
        slots.fragments[slot] = dot(assigned_[slot], scratch_.data(), counts.size());
        entropy -= slots.fragments[slot] * log_sticks[slot];
        double* zeta = &slots.zeta[slot * isoforms_];
        for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
            const double fit = dot(assigned_[slot], own_log_beta_[isoform], counts.size());
            entropy -= zeta[isoform] * fit;
            zeta[isoform] = fit + log_catalogue_[isoform];
        }
        entropy += soften(zeta, isoforms_);
    }
    return entropy;
}

void Hdp::gather(const Counts& counts, const Slots& slots, Statistics& statistics) {
    scratch_.resize(counts.size());
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        double used = 0;
        for (std::size_t at = isoform; at < slots.zeta.size(); at += isoforms_)
            used += slots.zeta[at];
        if (used == 0) continue;
        statistics.slots[isoform] += used;
        assigned_.mix(&slots.zeta[isoform], scratch_.data(), isoforms_);
        double *fragments = &statistics.fragments[isoform * terms_], surest = surest_[isoform];
        for (std::size_t at = 0; at < counts.size(); ++at) {
            fragments[counts[at].term] += scratch_[at];
            if (scratch_[at] > surest * counts[at].count) surest = scratch_[at] / counts[at].count;
        }
        surest_[isoform] = surest;
    }
}

// Returns the sample's own part of the bound: its entropies and its sticks.
double Hdp::update(std::size_t sample, Statistics& statistics) {
    const Counts& counts = locus_.samples[sample];
    Slots& slots = samples_[sample];
    own_log_beta_.take(log_beta_, terms_, counts);
    double bound = 0;
    for (int round = 0; round < most_local_rounds; ++round) {
        const std::vector<double> before = slots.fragments;
        const std::vector<double> log_sticks = expect_log_weights(before, hyperparameters_.alpha);
        update_phi(counts, slots, log_sticks);
        bound = update_slots(counts, log_sticks, slots);
        if (is_stable(before, slots.fragments)) break;
    }
    gather(counts, slots, statistics);
    for (std::size_t at = 0; at < counts.size(); ++at)
        bound += counts[at].count * std::log(normalisers_[at]);
    return bound + stick_bound(slots.fragments, hyperparameters_.alpha);
}

// With the global values at their optimum, their part is a marginal likelihood of the statistics.
double Hdp::global_bound() const {
    double bound = stick_bound(global_.slots, hyperparameters_.omega);
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        double total = prior_totals_[isoform];
        for (std::size_t at = isoform * terms_; at < (isoform + 1) * terms_; ++at) {
            const double prior = priors_[at], fragments = global_.fragments[at];
            if (prior == 0 || fragments == 0) {
                bound += fragments * log_beta_[at];
            } else {
                bound += log_gamma(prior + fragments) - log_gamma(prior);
                total += fragments;
            }
        }
        bound += log_gamma(prior_totals_[isoform]) - log_gamma(total);
    }
    return bound;
}

double Hdp::full_step() {
    take_expectations();
    clear(global_);
    double bound = 0;
    for (std::size_t sample = 0; sample < samples_.size(); ++sample)
        bound += update(sample, global_);
    return bound + global_bound();
}

void Hdp::stochastic_step(const std::vector<std::size_t>& batch, double rate) {
    take_expectations();
    clear(batch_);
    for (const std::size_t sample : batch) update(sample, batch_);
    const double scale = double(samples_.size()) / double(batch.size());
    for (const auto part : {&Statistics::fragments, &Statistics::slots}) {
        std::vector<double>& values = global_.*part;
        for (std::size_t at = 0; at < values.size(); ++at)
            values[at] += rate * (scale * (batch_.*part)[at] - values[at]);
    }
}

Table Hdp::fragments() const {
    Table table(samples_.size(), std::vector<double>(isoforms_));
    for (std::size_t sample = 0; sample < samples_.size(); ++sample) {
        const Slots& slots = samples_[sample];
        for (std::size_t at = 0; at < slots.zeta.size(); ++at)
            table[sample][at % isoforms_] += slots.zeta[at] * slots.fragments[at / isoforms_];
    }
    return table;
}

}  // namespace pyiso::biisq
