// Overdispersion of coverage: how a count of fragments varies, and what a fragment then counts for.
#pragma once

namespace pyiso {

// A count with the mean m has the variance `counting` m + `overdispersion` m^2.
struct CountVariance {
    double counting = 1;  // below 1 where a pair's two ends count a half each
    double overdispersion = 0;

    double operator()(double mean) const { return counting * mean + overdispersion * mean * mean; }

    // The overdispersion in units of the counting variance.
    double excess() const { return overdispersion / counting; }

    // What each fragment of a count is worth, beside one of a count that is not overdispersed: the
    // weight of a negative binomial's score. The count's mean is `mean / divisor`.
    double weight(double mean, double divisor = 1) const {
        return divisor / (divisor + excess() * mean);
    }
};

}  // namespace pyiso
