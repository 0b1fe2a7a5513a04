// The mode of the read shares under a Dirichlet prior.
#pragma once

#include <vector>

#include "infer/matrix.hpp"

namespace pyiso {

struct EmOptions {
    double concentration = 1;  // at least 1, which is maximum likelihood
    // The duality gap at which to stop: the log posterior is then within so many nats of its
    // maximum. Rounding puts a floor of 1e-11 nats a fragment under it.
    double tolerance = 1e-6;
    int max_iterations = 200;  // each is a Newton step and an EM step
};

// Gives `shares` and `converged`. Columns that are zero at the mode come out as exactly zero, and
// columns that are equal in every observed row get equal shares. `start` is empty, or has a weight
// of zero or more for each column; a column that starts at zero can still grow.
Posterior fit_em(const LocusMatrix& matrix, const EmOptions& options = {},
                 const std::vector<double>& start = {});

}  // namespace pyiso
