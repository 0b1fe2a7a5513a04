// Counts fragments by path, and gathers what the library model needs, in the same pass.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "common/parallel.hpp"
#include "paths/multi_mappers.hpp"
#include "paths/path_counts.hpp"
#include "paths/segments.hpp"
#include "reads/fragment_store.hpp"

namespace pyiso {

class PathCounter : public FragmentSink {
  public:
    // `bases` is empty without a genome, and may be filled until the first fragment comes.
    PathCounter(const Segments& segments, const std::optional<ExonBases>& bases,
                PathOptions options);

    void add_unique(const std::vector<Fragment>& fragments) override;
    void add_multi_mapped(const std::vector<Fragment>& fragments) override;
    void end_file() override { multi_mappers_.close_all(); }

    // Leaves the counter empty.
    PathCounts finish(const Executor& executor);

  private:
    Fragment as_used(Fragment fragment) const;
    void observe(const Fragment& fragment, Path path, LibraryCounts& library) const;
    void measure_across_introns(Path path, Interval span, MeasuredPairs& pairs) const;
    void count_contexts(Path path, Interval span, LibraryCounts& library) const;
    void trace_all(const std::vector<Fragment>& fragments, std::uint32_t slot,
                   LibraryCounts& library, std::vector<std::uint32_t>& words) const;
    void add_lane(Lane lane, const std::vector<Fragment>& fragments);
    void count_paths(const std::vector<std::uint32_t>& words, std::uint32_t slot);
    std::uint32_t slot_of(Lane lane);
    void regroup(const std::vector<CountedLibrary>& libraries, const Executor& executor);

    const Segments& segments_;
    const std::optional<ExonBases>& bases_;
    PathOptions options_;

    // Paths are kept in shards by their first segment. A sorted file then works in one small table
    // at a time, and threads seldom wait for each other.
    std::vector<WordTable> shards_;
    std::vector<std::mutex> shard_mutexes_;
    MultiMappers multi_mappers_;
    LibraryCounts of_multi_mappers_;  // by alignment; used only if no fragment maps uniquely
    // Which lanes are one library is known only at the end, so each has a slot, and paths of its
    // own. If there are many, the later ones' fragments wait here, which takes less memory.
    FragmentStore deferred_;

    std::mutex totals_mutex_;
    std::map<Lane, std::uint32_t> slots_;
    std::map<Lane, LibraryCounts> lanes_;
    std::uint64_t unannotated_ = 0;
};

}  // namespace pyiso
