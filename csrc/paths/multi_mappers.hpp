// Gathers the alignments of each multi-mapped fragment, which may lie far apart in the file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "paths/word_table.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

class MultiMappers {
  public:
    // `path` is any two words that name the alignment's path.
    void add(const Fragment& fragment, std::uint64_t path);

    // Counts the fragments whose alignments have all been seen, if enough are open to be worth it.
    void close_complete();
    void close_all() { close(true); }

    void add_group(std::vector<std::uint64_t> paths, std::uint32_t count);

    // An entry is the sorted paths of a fragment's alignments, two words for each.
    WordTable groups;
    std::uint64_t multi_mapped = 0;  // of their fragments; the rest have only their mates apart

  private:
    struct Alignment {
        std::uint64_t name;
        std::uint64_t path;
        std::int32_t expected;  // alignments of this fragment; 0 if that cannot be known
        bool multi_mapped;
    };

    void close(bool all);

    std::vector<Alignment> open_;
    std::size_t left_open_ = 0;  // these first ones are sorted
};

}  // namespace pyiso
