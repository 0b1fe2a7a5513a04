// How much of each gene is spliced in ways that none of its isoforms is.
#pragma once

#include <cstdint>
#include <vector>

#include "model/library.hpp"
#include "quant/evidence.hpp"
#include "quant/reference.hpp"

namespace pyiso {

struct Unannotated {
    double share, sd;
};

// By gene of the locus: the share of its mature molecules that have an unannotated junction or
// retain an intron, or NaN if it has none at all. `genes` and `rates` are by isoform, and
// `retained` is as in IntronLevels, or empty.
std::vector<Unannotated> find_unannotated_shares(const Reference& reference, const Library& library,
                                                 const Evidence& evidence, std::int32_t locus,
                                                 const std::vector<std::int32_t>& genes,
                                                 const std::vector<double>& rates,
                                                 const std::vector<float>& retained);

}  // namespace pyiso
