// The normal approximation of casper (Rossell et al. 2014), and its Metropolis-Hastings sampler.
// All need at least two columns. The log-ratios are log(x[c] / x[0]), for c from 1.
#pragma once

#include <cstddef>
#include <vector>

#include "infer/classic/dirichlet.hpp"
#include "infer/linear.hpp"
#include "infer/random.hpp"

namespace pyiso {

class LaplaceFit {
  public:
    LaplaceFit(const LocusMatrix& matrix, const DirichletPrior& prior);

    bool converged() const { return mode_.converged; }
    // The read shares at the mode of the log-ratios, and the log-ratios' negative Hessian there.
    const std::vector<double>& centre() const { return mode_.shares; }
    const std::vector<double>& precision() const { return precision_; }
    std::vector<double> share_covariance() const;  // by the delta method

    struct Draw {
        std::vector<double> shares;
        double sum_of_logs = 0;  // of the shares
        double distance = 0;     // from the centre: the square of Mahalanobis's
    };
    // From the normal approximation, with its deviations multiplied by `spread`.
    void draw(Random& random, double spread, Draw& result) const;
    // From the delta method's normal distribution, moved to `shares`. A negative share becomes 0.
    void draw_shares(Random& random, std::vector<double>& shares) const;

  private:
    Posterior mode_;
    std::vector<double> log_centre_, precision_;
    Cholesky factor_;
};

// The draws are of the shares, by the delta method, about the estimate that it returns.
Posterior sample_laplace(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                         std::size_t draws);
// Leaves the point estimate to the caller.
Posterior sample_mh(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                    std::size_t draws);

}  // namespace pyiso
