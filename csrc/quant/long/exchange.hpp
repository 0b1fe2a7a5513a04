// Two forms that end at the same peaks may fit the reads alike. A sampler that moves a few reads at
// a time seldom gets from one of them to the other, so here all of a form's reads move at once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "infer/matrix.hpp"

namespace pyiso {

// The change in the log likelihood if `share` goes from one column to another. `totals` are the
// rows' present probabilities.
double gain_of_moving(const LocusMatrix& matrix, const std::vector<double>& totals, double share,
                      std::size_t from, std::size_t to);

// Gives each draw the chance to exchange the shares of such forms of one gene, by Barker's rule,
// which leaves the posterior as it is.
void exchange_forms(const LocusMatrix& matrix, std::uint64_t seed, Posterior& posterior);

}  // namespace pyiso
