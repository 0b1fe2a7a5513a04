#pragma once

#include <cmath>

namespace pyiso {

// For a positive argument, to 1e-11. std::lgamma writes to a global, so threads cannot share it.
inline double log_gamma(double x) {
    double product = 1;
    for (; x < 8; ++x) product *= x;
    constexpr double root_two_pi = 2.5066282746310002;
    const double inverse = 1 / x, square = inverse * inverse;
    return (x - 0.5) * std::log(x) - x + std::log(root_two_pi / product) +
           inverse * (1.0 / 12 - square * (1.0 / 360 - square * (1.0 / 1260 - square / 1680)));
}

}  // namespace pyiso
