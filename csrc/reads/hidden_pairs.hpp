// Mates that were aligned apart may be flagged as single reads, or each may call the other
// unmapped.
#pragma once

#include <vector>

#include "reads/record.hpp"

namespace pyiso {

// Whether those of `records` that claim no aligned mate come in twos all the same: with one name,
// on one contig, and on opposite strands. Names that repeat by chance do not keep to that.
bool has_hidden_pairs(const std::vector<Bytes>& records, DecodeOptions options);

}  // namespace pyiso
