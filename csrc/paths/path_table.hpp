// The counts of paths while they grow. Several threads may add at once.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

#include "common/parallel.hpp"
#include "paths/path.hpp"
#include "paths/word_table.hpp"

namespace pyiso {

// Paths are kept in shards by their first segment. A sorted file then works in one small table at a
// time, and threads seldom wait for each other.
//
// A path's words are followed by its label, unless that is 0. Its note has its margins.
class PathTable {
  public:
    using Name = std::uint64_t;  // of a path with a label: its shard, then its entry there
    static constexpr Name nowhere = ~Name{0};

    explicit PathTable(const Segments& segments);

    // `words` has, for each fragment: its path, its label if it is `labelled`, and its margins.
    void count(const std::vector<std::uint32_t>& words, bool labelled);
    // Adds a path, which is followed by its label if it is `labelled`, and counts nothing.
    Name name(Path path, bool labelled, Margins margins);

    // Gives each path the label that `labels` has for its own, and brings `names` up to date.
    void relabel(const std::vector<std::uint32_t>& labels, std::vector<Name>& names,
                 const Executor& executor);

    // Leaves the table empty.
    std::vector<WordTable> take_shards();

    static std::uint32_t label_of(const WordTable& shard, WordTable::Entry entry) {
        const Path path(shard.words(entry));
        return shard.size(entry) > path.size() ? *path.end() : 0;
    }

  private:
    struct Shard {
        std::mutex mutex;
        WordTable table;
        int sweeps_left = 0;  // until it counts as idle

        void mark_used() { sweeps_left = 2; }
    };

    void shrink_idle_shards();

    std::vector<Shard> shards_;
    std::atomic<std::size_t> words_counted_{0};
};

}  // namespace pyiso
