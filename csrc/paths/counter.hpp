// Counts fragments by path, and gathers what the library model needs, in the same pass.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "common/parallel.hpp"
#include "paths/library_observer.hpp"
#include "paths/multi_mappers.hpp"
#include "paths/path_counts.hpp"
#include "paths/path_table.hpp"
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

    // Nothing can be counted after this.
    PathCounts finish(const Executor& executor);

  private:
    void check_unfinished() const;
    Fragment as_used(Fragment fragment) const;
    void trace_all(const std::vector<Fragment>& fragments, std::uint32_t slot,
                   LibraryCounts& library, std::vector<std::uint32_t>& words) const;
    void add_lane(Lane lane, const std::vector<Fragment>& fragments);
    std::uint32_t slot_of(Lane lane);
    void regroup(const std::vector<CountedLibrary>& libraries, const Executor& executor);

    const Segments& segments_;
    PathOptions options_;
    std::optional<LibraryObserver> observer_;  // until the end

    PathTable paths_;  // labelled by slot and, at the end, by library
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
