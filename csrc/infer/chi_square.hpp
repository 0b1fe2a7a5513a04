// The chi-squared distribution with one degree of freedom.
#pragma once

#include <cmath>

namespace pyiso {

inline double chi_square_tail(double statistic) { return std::erfc(std::sqrt(statistic / 2)); }

inline double chi_square_for(double tail) {
    double low = 0, high = 1500;
    for (int step = 0; step < 50; ++step) {
        const double middle = (low + high) / 2;
        (chi_square_tail(middle) > tail ? low : high) = middle;
    }
    return high;
}

}  // namespace pyiso
