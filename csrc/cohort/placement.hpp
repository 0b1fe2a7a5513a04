// Gives each multi-mapper one of its alignments, so that a region of the genome can be searched
// without a look at the others.
#pragma once

#include <cstdint>
#include <vector>

#include "common/parallel.hpp"
#include "reads/fragment_store.hpp"

namespace pyiso {

// The choice is a draw, seeded by the name, in proportion to the depth around each alignment.
class Placement {
  public:
    Placement(const FragmentStore& store, const Executor& executor);

    bool is_chosen(const Fragment& alignment) const;

  private:
    std::vector<std::uint64_t> chosen_;  // hashes of alignments, sorted
};

}  // namespace pyiso
