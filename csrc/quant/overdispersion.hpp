// Real coverage is more uneven than any model of it. Most cells of a locus's coverage vary as a
// negative binomial does, so fragments count for less where they lie deep. A few are holes or
// peaks, which say nothing of the isoforms: they must neither move the estimates nor widen them.
#pragma once

#include <vector>

#include "model/locus_model.hpp"
#include "quant/ends/fit_ends.hpp"
#include "quant/evidence.hpp"
#include "quant/locus_fit.hpp"
#include "quant/reference.hpp"

namespace pyiso {

// Measures the overdispersion of each locus, and restates its matrix as a Poisson likelihood of
// about the right width. Returns the sample's, as one figure that stands for copies of fragments
// too. With `stacks`, which have the same fragments and columns in other rows, those are restated.
double allow_for_overdispersion(const SampleModel& sample, const Reference& reference,
                                const Evidence& evidence, const std::vector<FittedEnds>& ends,
                                std::vector<LocusFit>& fits, const Executor& executor,
                                std::vector<LocusFit>* stacks = nullptr);

}  // namespace pyiso
