// Variational inference in the hierarchical Dirichlet process, for a given catalogue of isoforms.
//
// Given the catalogue's weights, a sample's usage is Dirichlet, and phi maps a term to an isoform.
// The weights of the isoforms beyond the catalogue are integrated out, so the evidence for
// different catalogues can be compared. It leaves out the prior of the isoforms' segments, and the
// multinomial coefficients.
//
// Phi follows the means of usage and beta, and not of their logarithms. That is where `gap` holds,
// and it does not starve an isoform that lies within another.
#pragma once

#include <cstddef>
#include <vector>

#include "papers/biisq/locus.hpp"
#include "papers/biisq/rows.hpp"

namespace pyiso::biisq {

using Table = std::vector<std::vector<double>>;  // by sample, and then by isoform

class Hdp {
  public:
    // `seats` has each sample's fragments to start from, and some for every isoform. `noise` is
    // noise_probabilities. The locus must outlive this.
    Hdp(const Locus& locus, const std::vector<const Column*>& columns,
        const std::vector<double>& noise, const Table& seats, Hyperparameters hyperparameters);

    // Updates every sample and then the global values, and returns the mean-field bound.
    double full_step();

    // Updates these samples, and moves the betas the share `rate` of the way to what they would be
    // if the whole cohort were like them.
    void stochastic_step(const std::vector<std::size_t>& batch, double rate);

    // About how far the bound lies below the log evidence, after a full step. A mean field takes
    // the fragments' isoforms as known when it weighs usage and beta. That costs half the log ratio
    // of the determinants of the complete and the observed information, which is large where
    // isoforms share their terms. It is summed over the samples' usage, the terms' betas and the
    // catalogue's weights.
    double gap();

    const Table& fragments() const { return fragments_; }
    // By isoform: the highest probability with which any sample assigns it a term, in the last
    // step.
    const std::vector<double>& surest() const { return surest_; }
    double work() const { return work_; }  // about the multiplications so far

  private:
    void take_expectations();
    double expect_tables(std::size_t isoform, double shape) const;
    void update_shapes(int rounds);
    void update_phi(std::size_t sample);
    double update(std::size_t sample, std::vector<double>& by_term);
    void gather(std::size_t sample, std::vector<double>& by_term);
    double usage_bound() const;
    double beta_bound() const;

    const Locus& locus_;
    Hyperparameters hyperparameters_;
    std::size_t isoforms_, terms_;
    std::vector<double> priors_;  // by isoform, and then by term
    std::vector<double> prior_totals_;
    Table fragments_;
    Table usage_;                  // its mean, up to each sample's factor
    std::vector<double> by_term_;  // what the fragments add to `priors_`
    std::vector<double> beta_;     // its mean, laid out as `priors_`
    // By isoform: alpha times its weight in the catalogue, and the expected number of times that
    // the samples' processes drew it from there.
    std::vector<double> shapes_, tables_;
    std::vector<double> surest_;
    // For the sample at hand, by its terms: each isoform's `beta_`, the sum that phi is divided by,
    // and the count over that sum.
    Rows own_beta_;
    std::vector<double> normalisers_, ratios_;
    double work_ = 0;
};

}  // namespace pyiso::biisq
