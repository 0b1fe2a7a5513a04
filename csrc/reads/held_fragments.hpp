// Keeps the first fragments of a file while the annotation that they will be counted on is read.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/parallel.hpp"
#include "reads/fragment_store.hpp"

namespace pyiso {

// Fragments with one alignment lose their names. The rest are handed over exactly as they came.
class HeldFragments final : public FragmentSink {
  public:
    void add_unique(const std::vector<Fragment>& fragments) override;
    void add_multi_mapped(const std::vector<Fragment>& fragments) override;
    void end_file() override {}

    std::size_t bytes() const { return bytes_; }  // roughly

    // `contigs` has the sink's number for each contig. Leaves this empty, and the sink's file open.
    void hand_over(FragmentSink& sink, const std::vector<std::int32_t>& contigs,
                   const Executor& executor);

  private:
    struct Copies {
        std::vector<Fragment> fragments;
        std::vector<Mate> mates;
        std::vector<Interval> blocks;
    };

    FragmentStore unique_;
    std::vector<Copies> multi_mapped_;  // one for each call
    std::atomic<std::size_t> bytes_{0};
};

}  // namespace pyiso
