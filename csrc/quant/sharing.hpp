// Shares multi-mapped fragments among their alignments by likelihood, across loci.
#pragma once

#include <vector>

#include "common/parallel.hpp"
#include "quant/evidence.hpp"
#include "quant/locus_fit.hpp"

namespace pyiso {

// Alternates between the shares, and the fits of the loci whose counts they change. Leaves the
// shares in `evidence`, and the rows' counts in `fits`. Returns the number of rounds.
int share_multi_mappers(Evidence& evidence, std::vector<LocusFit>& fits, const Executor& executor);

}  // namespace pyiso
