// Turns the tables that were counted in into the sorted, compact paths that the model reads.
#pragma once

#include <vector>

#include "common/parallel.hpp"
#include "paths/path_counts.hpp"
#include "paths/word_table.hpp"

namespace pyiso {

// Fills the paths and the groups of `counts`. `shards` are a PathTable's, labelled by library, and
// `groups` those of MultiMappers.
void pack_paths(std::vector<WordTable> shards, const WordTable& groups, PathCounts& counts,
                const Executor& executor);

}  // namespace pyiso
