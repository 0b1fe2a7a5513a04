// Bounds the pool of a cohort's fragments, by leaving out some of those of its deepest genes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

#include "annotation/annotation.hpp"
#include "reads/fragment.hpp"

namespace pyiso {

// A contig is cut into stretches halfway between its genes, and each is thinned evenly. Give it the
// fragments twice: first they are counted, and after `pass_on` they go to the pool.
class Thinning : public FragmentSink {
  public:
    explicit Thinning(const Annotation& annotation);

    // Stretches are cut down to one size, the largest at which about `most` fragments are kept.
    void pass_on(double most, FragmentSink& pool);

    double share_kept(std::int32_t contig, std::int32_t position) const;

    // Whether a fragment is kept depends only on the call that it comes in.
    void add_unique(const std::vector<Fragment>& fragments) override;
    void add_multi_mapped(const std::vector<Fragment>&) override;
    void end_file() override {}

  private:
    std::size_t stretch(std::int32_t contig, std::int32_t position) const;

    std::vector<std::vector<std::int32_t>> cuts_;  // by contig, sorted
    std::vector<std::size_t> first_stretches_;     // by contig
    std::vector<std::uint64_t> counts_;            // by stretch
    double largest_ = 0;
    FragmentSink* pool_ = nullptr;
    std::mutex mutex_;
};

}  // namespace pyiso
