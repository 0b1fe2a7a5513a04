// Samplers that assign the fragments to columns, and then move the shares given that assignment.
// Both need at least two columns, give at least `draws` draws, and estimate by the posterior mean.
#pragma once

#include <cstddef>

#include "infer/classic/dirichlet.hpp"
#include "infer/random.hpp"

namespace pyiso {

// Draws the shares from their conditional distribution. Runs longer where it mixes slowly.
Posterior sample_gibbs(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                       std::size_t draws);

// Moves the shares by the logistic-normal random walk of MISO (Katz et al. 2010).
Posterior sample_mh_gibbs(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                          std::size_t draws);

}  // namespace pyiso
