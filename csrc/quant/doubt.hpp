// The sampler takes a locus's ends and its share of the multi-mappers as known. This widens its
// draws by what is not known of them.
#pragma once

#include "infer/matrix.hpp"
#include "quant/ends/fit_ends.hpp"
#include "quant/evidence.hpp"
#include "quant/locus_fit.hpp"

namespace pyiso {

void add_doubt(const LocusFit& fit, const FittedEnds& ends, const Evidence& evidence,
               std::uint64_t seed, Posterior& posterior);

}  // namespace pyiso
