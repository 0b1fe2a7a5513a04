// The stages that take fragments, for the targets whose parsers make them.
#pragma once

#include <cstdint>
#include <functional>

#include "harness.hpp"
#include "reads/fragment.hpp"

namespace pyiso::fuzz {

// Gives a sink fragments of the contigs 0 and 1, and of a third that it numbers `spare`. Returns a
// number of fragments that there cannot be more than.
using Source = std::function<std::uint64_t(FragmentSink& sink, std::int32_t spare)>;

// Counts paths: directly as in quant, or by way of the store, its junctions, its depth and its
// summary as in discover and cohort. Flags 2 to 5 choose.
void run_stages(const Input& input, const Source& source);

}  // namespace pyiso::fuzz
