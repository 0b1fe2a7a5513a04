// The positions at which a read cannot be placed uniquely (Katz et al. 2010), and leaving out the
// reads that start there. A read starts at its leftmost aligned base, on either strand.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "common/interval.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

class Unmappable {
  public:
    // By the annotation's contig: the start and the end of one interval after another. They may
    // overlap, and come in any order.
    explicit Unmappable(const std::vector<std::vector<std::int32_t>>& edges);

    bool holds(std::int32_t contig, std::int32_t position) const;

    // Those within the exons, counted along them from the left. They rise, and do not overlap.
    std::vector<Interval> along(std::int32_t contig, const std::vector<Interval>& exons) const;

  private:
    std::vector<std::vector<Interval>> intervals_;
};

// Hands on the fragments that have one alignment, and no read at an unmappable position. An aligner
// saves some others, by a junction or a mate, but the model cannot know which.
class MappableFilter : public FragmentSink {
  public:
    // With `one_mate`, only the mate that will be used matters. The first two must outlive this.
    MappableFilter(FragmentSink& sink, const Unmappable& unmappable, bool one_mate)
        : sink_(sink), unmappable_(unmappable), one_mate_(one_mate) {}

    void add_unique(const std::vector<Fragment>& fragments) override;
    void add_multi_mapped(const std::vector<Fragment>& fragments) override;
    void end_file() override { sink_.end_file(); }

    double left_out() const { return double(unique_left_out_) + multi_mapped_; }

  private:
    std::vector<Fragment> keep(const std::vector<Fragment>& fragments);

    FragmentSink& sink_;
    const Unmappable& unmappable_;
    bool one_mate_;
    std::atomic<std::uint64_t> unique_left_out_ = 0;
    double multi_mapped_ = 0;
};

}  // namespace pyiso
