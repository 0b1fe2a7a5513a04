// What a cohort keeps of a sample: its fragments, sorted, in blocks that can be read by contig.
#pragma once

#include <cstdint>
#include <vector>

#include "common/parallel.hpp"
#include "reads/fragment_store.hpp"

namespace pyiso {

// Stored summaries hold these numbers.
enum class BlockKind : std::uint8_t {
    unique = 0,
    multi_mapped = 1,  // every alignment, with its name: for estimating abundances
    placed = 2,        // one alignment of each of those, without a name: for finding isoforms
};

struct SummaryBlock {
    std::int32_t contig = 0;
    BlockKind kind = BlockKind::unique;
    std::uint32_t fragments = 0;
    Encoded bytes;
    Lane lane = {};
};

// The same bytes whatever order the fragments were stored in.
std::vector<SummaryBlock> summarise_fragments(const FragmentStore& store, const Executor& executor);

}  // namespace pyiso
