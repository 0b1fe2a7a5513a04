// Variational inference in the hierarchical Dirichlet process (Hoffman et al. 2013), for a given
// catalogue of isoforms.
//
// A sample's process is a row of slots with stick-breaking weights. Zeta maps a slot to an isoform,
// and phi maps a term to a slot. Sticks beyond the catalogue, and beyond a sample's slots, keep
// their priors and add nothing to the bound. So the bounds of different catalogues can be compared.
#pragma once

#include <cstddef>
#include <vector>

#include "papers/biisq/locus.hpp"
#include "papers/biisq/rows.hpp"

namespace pyiso::biisq {

using Table = std::vector<std::vector<double>>;  // by sample, and then by isoform

class Hdp {
  public:
    // Each sample starts with a slot for each isoform to which `seats` gives fragments, the largest
    // first. `noise` is noise_probabilities. The locus must outlive this.
    Hdp(const Locus& locus, const std::vector<const Column*>& columns,
        const std::vector<double>& noise, const Table& seats, Hyperparameters hyperparameters);

    // Updates every sample and then the global values, and returns the evidence lower bound. That
    // leaves out the prior of the isoforms' segments, and the multinomial coefficients.
    double full_step();

    // Updates these samples, and moves the global values the share `rate` of the way to what they
    // would be if the whole cohort were like them.
    void stochastic_step(const std::vector<std::size_t>& batch, double rate);

    Table fragments() const;  // that each sample assigns to each isoform
    // By isoform: the highest probability with which any sample assigns it a term, in the last
    // step.
    const std::vector<double>& surest() const { return surest_; }
    double work() const { return work_; }  // about the multiplications so far

  private:
    struct Slots {
        std::vector<double> fragments;  // these set the sticks
        std::vector<double> zeta;       // by slot, and then by isoform
    };
    // What the global values add to their priors.
    struct Statistics {
        std::vector<double> fragments;  // by isoform, and then by term
        std::vector<double> slots;      // by isoform
    };

    void seat(std::size_t sample, const std::vector<double>& fragments);
    void take_expectations();
    void clear(Statistics& statistics);
    double update(std::size_t sample, Statistics& statistics);
    void update_phi(const Counts& counts, const Slots& slots,
                    const std::vector<double>& log_sticks);
    double update_slots(const Counts& counts, const std::vector<double>& log_sticks, Slots& slots);
    void gather(const Counts& counts, const Slots& slots, Statistics& statistics);
    double global_bound() const;

    const Locus& locus_;
    Hyperparameters hyperparameters_;
    std::size_t isoforms_, terms_;
    std::vector<double> priors_;  // by isoform, and then by term
    std::vector<double> prior_totals_;
    std::vector<Slots> samples_;
    Statistics global_, batch_;
    std::vector<double> log_beta_, beta_;  // E log beta and its exponential, laid out as `priors_`
    std::vector<double> log_catalogue_;    // E log of the global stick-breaking weights
    std::vector<double> surest_;
    // For the sample at hand, by its terms: E log beta of each isoform, the count times phi of each
    // slot, and the sum that phi was divided by.
    Rows own_log_beta_, assigned_;
    std::vector<double> normalisers_, scratch_;
    double work_ = 0;
};

}  // namespace pyiso::biisq
