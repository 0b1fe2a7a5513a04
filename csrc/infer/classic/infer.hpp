// The papers' inference kernels, behind one call.
#pragma once

#include <cstddef>
#include <cstdint>

#include "infer/classic/dirichlet.hpp"
#include "infer/matrix.hpp"

namespace pyiso {

// The point estimate is the posterior mode for em, laplace and mh (about the mean when a
// concentration below 1 leaves no mode), maximum likelihood for importance, and the posterior mean
// for the rest. em gives no draws, and quadrature takes at most two columns.
enum class Method { em, laplace, mh, gibbs, mh_gibbs, importance, quadrature };

// That of the method's paper. For em and gibbs it is flat on the read shares.
DirichletPrior default_prior(Method method);

// Gives at least `draws` draws, and never fewer than the method's own number, which 0 asks for.
// Chains lie end to end, so a caller who wants fewer should take evenly spaced ones.
Posterior infer(const LocusMatrix& matrix, Method method, const DirichletPrior& prior,
                std::uint64_t seed, std::size_t draws = 0);

}  // namespace pyiso
