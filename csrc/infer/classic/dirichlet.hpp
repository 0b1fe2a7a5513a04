// The posterior of a locus under a symmetric Dirichlet prior: what the papers' kernels share.
#pragma once

#include <cstddef>
#include <vector>

#include "infer/matrix.hpp"
#include "infer/mixture.hpp"

namespace pyiso {

struct DirichletPrior {
    double concentration = 1;
    bool on_molecules = false;  // on the columns' shares of the molecules, not of the fragments
};

// By column, the w for which the prior is a Dirichlet on w * x / sum(w * x), x being read shares.
std::vector<double> prior_weights(const LocusMatrix& matrix, const DirichletPrior& prior);

// The read shares at which the shares that bear the prior have their mode. One more unit of
// concentration gives the mode of their log-ratios instead, which is never on the boundary.
Posterior dirichlet_mode(const LocusMatrix& matrix, const DirichletPrior& prior);

// The read shares at which the shares that bear the prior equal their mean over the draws.
std::vector<double> mean_of_draws(const std::vector<double>& draws,
                                  const std::vector<double>& weights);

// The log posterior density of the log-ratios of the read shares, up to a constant.
class LogRatioDensity {
  public:
    LogRatioDensity(const LocusMatrix& matrix, const DirichletPrior& prior);

    // `amounts` are the shares on any scale. The sum of their logarithms is given apart, since it
    // is still known when one of them underflows.
    double operator()(const std::vector<double>& amounts, double sum_of_logs);

  private:
    Mixture mixture_;
    double concentration_;
    std::vector<double> weights_, fitted_;
};

}  // namespace pyiso
