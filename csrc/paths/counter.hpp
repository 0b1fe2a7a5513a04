// Counts fragments by path, and gathers what the library model needs, in the same pass.
#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "common/parallel.hpp"
#include "paths/multi_mappers.hpp"
#include "paths/path_counts.hpp"
#include "paths/segments.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

class PathCounter : public FragmentSink {
  public:
    PathCounter(const Segments& segments, PathOptions options);

    void add_unique(const std::vector<Fragment>& fragments) override;
    void add_multi_mapped(const std::vector<Fragment>& fragments) override;
    void end_file() override { multi_mappers_.close_all(); }

    // Leaves the counter empty.
    PathCounts finish(const Executor& executor);

  private:
    Fragment as_used(Fragment fragment) const;
    void observe(const Fragment& fragment, Path path, LibraryCounts& library) const;
    void measure_across_introns(Path path, Interval span, MeasuredPairs& pairs) const;
    void count_paths(const std::vector<std::uint32_t>& words);

    const Segments& segments_;
    PathOptions options_;

    // Paths are kept in shards by their first segment. A sorted file then works in one small table
    // at a time, and threads seldom wait for each other.
    std::vector<WordTable> shards_;
    std::vector<std::mutex> shard_mutexes_;
    MultiMappers multi_mappers_;
    LibraryCounts of_multi_mappers_;  // by alignment; used only if no fragment maps uniquely
    LibraryCounts of_mates_apart_;

    std::mutex totals_mutex_;
    LibraryCounts library_;
    std::uint64_t unannotated_ = 0;
};

}  // namespace pyiso
