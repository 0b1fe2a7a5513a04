// The importance sampler of Jiang and Wong (2009), for the rates of poisson.hpp.
#pragma once

#include <cstddef>

#include "infer/classic/dirichlet.hpp"
#include "infer/random.hpp"

namespace pyiso {

// The prior is the product of rate^(concentration - 1), so a concentration of 1 is the paper's flat
// one. The weighted proposals are resampled to `draws` equal ones, in random order, with `totals`.
// `effective_draws` is that of the weights. The point estimate is maximum likelihood.
Posterior sample_importance(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                            std::size_t draws);

}  // namespace pyiso
