// A sample's fragments as aligned blocks. Paths depend on segments, which every new splice site
// recuts, so discovery reads the files once and replays them from here.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <vector>

#include "common/parallel.hpp"
#include "reads/fragment.hpp"
#include "reads/fragment_codec.hpp"

namespace pyiso {

// Encoded fragments of one contig and one lane, wherever they are kept.
struct EncodedFragments {
    const std::uint8_t* bytes;
    std::size_t size;
    std::int32_t contig;
    bool named;  // they are the alignments of multi-mappers
    Lane lane = {};
};

// Does not end the sink's file, so that more may follow.
void feed_fragments(const std::vector<EncodedFragments>& pieces, FragmentSink& sink,
                    const Executor& executor);

class FragmentStore : public FragmentSink {
  public:
    // Every fragment must have a contig's number.
    void add_unique(const std::vector<Fragment>& fragments) override { add(fragments, false); }
    void add_multi_mapped(const std::vector<Fragment>& fragments) override { add(fragments, true); }
    void end_file() override { ++files_; }

    // Every alignment on a contig, in no fixed order. Only multi-mappers have names other than
    // zero, and no two files share one.
    void visit(std::int32_t contig, const std::function<void(const Fragment&)>& visitor) const;

    void replay(FragmentSink& sink, const Executor& executor) const;

    bool has(bool long_reads) const;  // or else short ones
    void clear() { chunks_ = {}; }

    // The contigs that have fragments, those with the most first.
    std::vector<std::int32_t> largest_first() const;

  private:
    struct Chunk {
        Encoded bytes;
        bool named;
        Lane lane;
    };

    void add(const std::vector<Fragment>& fragments, bool named);
    void add(Lane lane, const std::vector<Fragment>& fragments, bool named);

    std::vector<std::vector<Chunk>> chunks_;  // by contig
    std::size_t files_ = 0;
    std::mutex mutex_;
};

}  // namespace pyiso
