// Real coverage is lumpier than any model. Where it is, fragments are worth less than their number.
#pragma once

#include <vector>

#include "model/locus_model.hpp"
#include "quant/evidence.hpp"
#include "quant/locus_fit.hpp"
#include "quant/reference.hpp"

namespace pyiso {

struct Misfit {
    double overdispersion =
        0;  // the sample's: the squared relative error of a cell's expected count
    // By locus: a typical fragment's cell has 1 + this times the variance that counting gives.
    std::vector<double> excess;
};

// Also brings each fit to its maximum likelihood, and gives it its own overdispersion.
Misfit measure_overdispersion(const SampleModel& sample, const Reference& reference,
                              const Evidence& evidence, std::vector<LocusFit>& fits,
                              const Executor& executor);

// Weighs each row as a negative binomial would: by 1 / (1 + excess), where coverage is typical for
// the locus, and by more where it is thin. The effective lengths shrink to match, so that the most
// likely rates stay as they are. `fit.shares` must be those rates' shares.
void discount(LocusFit& fit, double excess);

}  // namespace pyiso
