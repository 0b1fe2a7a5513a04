#include "papers/biisq/hdp.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "infer/linear.hpp"
#include "infer/log_gamma.hpp"

namespace pyiso::biisq {
namespace {

constexpr int most_local_rounds = 3;  // the next step takes up where they end
constexpr int first_shape_rounds = 6, shape_rounds = 2;
constexpr double stable_fragments = 0.05, stable_share = 1e-3;  // a sample's change in one round
constexpr double negligible_fragments = 1e-6;
constexpr double nudge = 1.001, least_observed = 0.01;  // of a weight, and of its information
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

double sum_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

// Half the log ratio of two determinants: of the diagonal matrix `complete`, and of `observed`, of
// which only the lower triangle is read.
double half_log_ratio(const std::vector<double>& complete, const std::vector<double>& observed) {
    const Cholesky factor(observed, complete.size(), 1e-12);
    double sum = 0;
    for (std::size_t at = 0; at < complete.size(); ++at)
        sum += std::log(std::sqrt(complete[at]) / factor.diagonal(at));
    return sum;
}

}  // namespace

Hdp::Hdp(const Locus& locus, const std::vector<const Column*>& columns,
         const std::vector<double>& noise, const Table& seats, Hyperparameters hyperparameters)
    : locus_(locus),
      hyperparameters_(hyperparameters),
      isoforms_(columns.size()),
      terms_(noise.size()),
      fragments_(seats),
      usage_(seats),
      by_term_(isoforms_ * terms_),
      beta_(prior_means(columns, noise)),
      shapes_(isoforms_, hyperparameters.alpha / double(isoforms_)),
      tables_(isoforms_),
      surest_(isoforms_) {
    for (const Column* column : columns) {
        prior_totals_.push_back(column->total);
        priors_.insert(priors_.end(), column->weights.begin(), column->weights.end());
    }
    for (std::size_t sample = 0; sample < seats.size(); ++sample) {
        own_beta_.take(beta_, terms_, locus.samples[sample]);
        update_phi(sample);
        gather(sample, by_term_);
    }
    update_shapes(first_shape_rounds);
}

// Where a term does not fit, its probability is fixed.
void Hdp::take_expectations() {
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        const std::size_t first = isoform * terms_, end = first + terms_;
        double total = prior_totals_[isoform];
        for (std::size_t at = first; at < end; ++at) total += priors_[at] > 0 ? by_term_[at] : 0;
        for (std::size_t at = first; at < end; ++at) {
            if (priors_[at] > 0) beta_[at] = (priors_[at] + by_term_[at]) / total;
        }
    }
    surest_.assign(isoforms_, 0);
    work_ += special_function_work * double(priors_.size());
}

// An isoform of the catalogue was drawn at least once.
double Hdp::expect_tables(std::size_t isoform, double shape) const {
    const double none = digamma(shape);
    double sum = 0;
    for (const std::vector<double>& row : fragments_)
        sum += row[isoform] > 0 ? digamma(shape + row[isoform]) - none : 0;
    return std::max(shape * sum, 1.0);
}

void Hdp::update_shapes(int rounds) {
    for (int round = 0; round < rounds; ++round) {
        for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
            tables_[isoform] = expect_tables(isoform, shapes_[isoform]);
        }
        const double scale = hyperparameters_.alpha / (hyperparameters_.omega + sum_of(tables_));
        for (std::size_t isoform = 0; isoform < isoforms_; ++isoform)
            shapes_[isoform] = scale * tables_[isoform];
    }
    work_ += special_function_work * rounds * double(fragments_.size() * isoforms_);
}

// Phi is the product of `usage_` and `own_beta_`, over `normalisers_`.
void Hdp::update_phi(std::size_t sample) {
    const Counts& counts = locus_.samples[sample];
    normalisers_.resize(counts.size());
    ratios_.resize(counts.size());
    own_beta_.mix(usage_[sample].data(), normalisers_.data());
    for (std::size_t at = 0; at < counts.size(); ++at)
        ratios_[at] = counts[at].count / normalisers_[at];
    work_ += double(isoforms_ + 2) * (double(counts.size()) + special_function_work);
}

void Hdp::gather(std::size_t sample, std::vector<double>& by_term) {
    const Counts& counts = locus_.samples[sample];
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        const double usage = usage_[sample][isoform], *beta = own_beta_[isoform];
        double *sums = &by_term[isoform * terms_], surest = surest_[isoform];
        for (std::size_t at = 0; usage > 0 && at < counts.size(); ++at) {
            const double fragments = usage * beta[at] * ratios_[at];
            sums[counts[at].term] += fragments;
            if (fragments > surest * counts[at].count) surest = fragments / counts[at].count;
        }
        surest_[isoform] = surest;
    }
    work_ += double(2 * isoforms_ * counts.size());
}

// Returns the entropy of phi, but for the part that `beta_` gives.
double Hdp::update(std::size_t sample, std::vector<double>& by_term) {
    const Counts& counts = locus_.samples[sample];
    if (counts.empty()) return 0;
    std::vector<double>&fragments = fragments_[sample], &usage = usage_[sample];
    own_beta_.take(beta_, terms_, counts);
    bool stable = false;
    for (int round = 0; round < most_local_rounds && !stable; ++round) {
        for (std::size_t isoform = 0; isoform < isoforms_; ++isoform)
            usage[isoform] = shapes_[isoform] + fragments[isoform];
        update_phi(sample);
        stable = true;
        for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
            const double now =
                usage[isoform] * dot(own_beta_[isoform], ratios_.data(), counts.size());
            stable &= std::abs(now - fragments[isoform]) < stable_fragments + stable_share * now;
            fragments[isoform] = now;
        }
    }
    gather(sample, by_term);
    double entropy = 0;
    for (std::size_t at = 0; at < counts.size(); ++at)
        entropy += counts[at].count * std::log(normalisers_[at]);
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform)
        entropy -= fragments[isoform] > 0 ? fragments[isoform] * std::log(usage[isoform]) : 0;
    return entropy;
}

// Each sample's fragments are Dirichlet-multinomial. Their likelihood is at least a product of the
// weights' powers, which is integrated over the catalogue's process.
double Hdp::usage_bound() const {
    const double alpha = hyperparameters_.alpha, omega = hyperparameters_.omega;
    double bound = log_gamma(omega) - log_gamma(omega + sum_of(tables_));
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        const double shape = shapes_[isoform], none = log_gamma(shape), tables = tables_[isoform];
        bound += std::log(omega) + log_gamma(tables) - tables * std::log(shape / alpha);
        for (const std::vector<double>& row : fragments_)
            bound += row[isoform] > 0 ? log_gamma(shape + row[isoform]) - none : 0;
    }
    for (const std::vector<double>& row : fragments_)
        bound += log_gamma(alpha) - log_gamma(alpha + sum_of(row));
    return bound;
}

// With the betas at their optimum, their part is a marginal likelihood of the terms' fragments.
// This takes away what `beta_` gave to the entropy of phi.
double Hdp::beta_bound() const {
    double bound = 0;
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        double total = prior_totals_[isoform];
        for (std::size_t at = isoform * terms_; at < (isoform + 1) * terms_; ++at) {
            const double prior = priors_[at], fragments = by_term_[at];
            if (prior == 0 || fragments == 0) continue;
            bound +=
                log_gamma(prior + fragments) - log_gamma(prior) - fragments * std::log(beta_[at]);
            total += fragments;
        }
        bound += log_gamma(prior_totals_[isoform]) - log_gamma(total);
    }
    return bound;
}

double Hdp::full_step() {
    take_expectations();
    by_term_.assign(priors_.size(), 0);
    double bound = 0;
    for (std::size_t sample = 0; sample < fragments_.size(); ++sample)
        bound += update(sample, by_term_);
    update_shapes(shape_rounds);
    return bound + usage_bound() + beta_bound();
}

void Hdp::stochastic_step(const std::vector<std::size_t>& batch, double rate) {
    take_expectations();
    std::vector<double> of_batch(priors_.size());
    for (const std::size_t sample : batch) update(sample, of_batch);
    const double scale = double(fragments_.size()) / double(batch.size());
    for (std::size_t at = 0; at < by_term_.size(); ++at)
        by_term_[at] += rate * (scale * of_batch[at] - by_term_[at]);
}

double Hdp::gap() {
    struct Seen {
        const double* usage;
        double weight;  // the count, over the square of phi's normaliser
    };
    std::vector<std::vector<Seen>> by_term(terms_);
    std::vector<std::size_t> used;
    std::vector<double> complete, observed, scaled;
    double gap = 0;
    for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
        const double growth = std::log(expect_tables(isoform, shapes_[isoform] * nudge) /
                                       expect_tables(isoform, shapes_[isoform]));
        gap -= std::log(std::max(1 - growth / std::log(nudge), least_observed)) / 2;
    }

    for (std::size_t sample = 0; sample < fragments_.size(); ++sample) {
        const Counts& counts = locus_.samples[sample];
        const std::vector<double>& usage = usage_[sample];
        own_beta_.take(beta_, terms_, counts);
        update_phi(sample);
        for (std::size_t at = 0; at < counts.size(); ++at)
            by_term[counts[at].term].push_back({usage.data(), ratios_[at] /= normalisers_[at]});
        used.clear();
        complete.clear();
        for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
            if (fragments_[sample][isoform] < negligible_fragments) continue;
            used.push_back(isoform);
            complete.push_back(shapes_[isoform] + fragments_[sample][isoform]);
        }
        observed.assign(used.size() * used.size(), 0);
        scaled.resize(counts.size());
        for (std::size_t i = 0; i < used.size(); ++i) {
            for (std::size_t at = 0; at < counts.size(); ++at)
                scaled[at] = usage[used[i]] * own_beta_[used[i]][at] * ratios_[at];
            for (std::size_t j = 0; j <= i; ++j) {
                observed[i * used.size() + j] =
                    usage[used[j]] * dot(own_beta_[used[j]], scaled.data(), counts.size());
            }
            observed[i * used.size() + i] += shapes_[used[i]];
        }
        gap += half_log_ratio(complete, observed);
        work_ += double(observed.size() * counts.size()) / 2;
    }

    for (std::size_t term = 0; term < terms_; ++term) {
        used.clear();
        complete.clear();
        for (std::size_t isoform = 0; isoform < isoforms_; ++isoform) {
            const std::size_t at = isoform * terms_ + term;
            if (priors_[at] == 0 || by_term_[at] < negligible_fragments) continue;
            used.push_back(isoform);
            complete.push_back(priors_[at] + by_term_[at]);
        }
        if (used.size() < 2) continue;
        observed.assign(used.size() * used.size(), 0);
        scaled.resize(used.size());
        for (const auto [usage, weight] : by_term[term]) {
            for (std::size_t i = 0; i < used.size(); ++i) {
                scaled[i] = usage[used[i]] * beta_[used[i] * terms_ + term];
                for (std::size_t j = 0; j <= i; ++j)
                    observed[i * used.size() + j] += weight * scaled[i] * scaled[j];
            }
        }
        for (std::size_t i = 0; i < used.size(); ++i)
            observed[i * used.size() + i] += priors_[used[i] * terms_ + term];
        gap += half_log_ratio(complete, observed);
        work_ += double(observed.size() * (by_term[term].size() + used.size())) / 2;
    }
    return gap;
}

}  // namespace pyiso::biisq
