// How much a Markov chain's draws are worth.
#pragma once

#include <cstddef>

#include "infer/matrix.hpp"

namespace pyiso {

// Of the chain values[0], values[stride], ..., by Geyer's (1992) initial monotone sequence. At most
// `count`, which is also the answer for a constant: a caller must notice a chain that never moved.
double effective_sample_size(const double* values, std::size_t count, std::size_t stride);

// With fewer effective draws than this, the ends of a 95% interval rest on one or two of them.
constexpr double fewest_effective_draws = 100;

// Sets `effective_draws` and `converged` from the draws of one chain, or of several laid end to
// end. Chains that disagree then count as few draws.
void judge_mixing(Posterior& posterior, std::size_t columns);

}  // namespace pyiso
