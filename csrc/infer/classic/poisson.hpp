// The model of Jiang and Wong (2009): a row's count is Poisson, with mean the sum over columns of
// rate * probability. A column's rate is its expected number of fragments.
#pragma once

#include <vector>

#include "infer/matrix.hpp"

namespace pyiso {

// Maximum likelihood, one rate at a time, until the duality gap closes or the sweeps run out.
// The rates are the shares times the number of fragments.
Posterior ascend_coordinates(const LocusMatrix& matrix, int max_sweeps);

// Coordinate ascent, finished by fit_em, which converges where columns are nearly collinear.
Posterior fit_poisson(const LocusMatrix& matrix);

// Both are about the rates, and square. The expected information needs every row, observed or not,
// at its true scale. It leaves out rows whose mean is zero, where it is infinite.
std::vector<double> observed_information(const LocusMatrix& matrix,
                                         const std::vector<double>& rates);
std::vector<double> expected_information(const LocusMatrix& matrix,
                                         const std::vector<double>& rates);

}  // namespace pyiso
