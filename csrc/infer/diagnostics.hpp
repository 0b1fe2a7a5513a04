// How much a Markov chain's draws are worth.
#pragma once

#include <cstddef>

namespace pyiso {

// Of the chain values[0], values[stride], ..., by Geyer's (1992) initial monotone sequence. At most
// `count`, which is also the answer for a constant: a caller must notice a chain that never moved.
double effective_sample_size(const double* values, std::size_t count, std::size_t stride);

}  // namespace pyiso
