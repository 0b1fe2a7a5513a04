// A sample's fragments as aligned blocks, about ten bytes each. Paths depend on segments, which
// every new splice site recuts, so discovery reads the files once and replays them from here.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <vector>

#include "common/parallel.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

class FragmentStore : public FragmentSink {
  public:
    // Every fragment must have a contig's number.
    void add_unique(const std::vector<Fragment>& fragments) override { add(fragments, false); }
    void add_multi_mapped(const std::vector<Fragment>& fragments) override { add(fragments, true); }
    void end_file() override { ++files_; }

    // Every alignment on a contig, in no fixed order. Only multi-mappers keep their names.
    void visit(std::int32_t contig, const std::function<void(const Fragment&)>& visitor) const;

    void replay(FragmentSink& sink, const Executor& executor) const;

    // The contigs that have fragments, those with the most first.
    std::vector<std::int32_t> largest_first() const;

  private:
    struct Chunk {
        std::vector<std::uint8_t> bytes;
        std::size_t file;
        bool multi_mapped;
    };

    void add(const std::vector<Fragment>& fragments, bool multi_mapped);

    std::vector<std::vector<Chunk>> chunks_;  // by contig
    std::size_t files_ = 0;
    std::mutex mutex_;
};

}  // namespace pyiso
