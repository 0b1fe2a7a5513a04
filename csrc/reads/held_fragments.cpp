#include "reads/held_fragments.hpp"

#include <utility>

namespace pyiso {
namespace {

constexpr std::size_t usual_encoded_size = 12;

class Renumbering final : public FragmentSink {
  public:
    Renumbering(FragmentSink& sink, const std::vector<std::int32_t>& contigs)
        : sink_(sink), contigs_(contigs) {}

    void add_unique(const std::vector<Fragment>& fragments) override {
        sink_.add_unique(renumbered(fragments));
    }
    void add_multi_mapped(const std::vector<Fragment>& fragments) override {
        sink_.add_multi_mapped(renumbered(fragments));
    }
    void end_file() override {}

  private:
    std::vector<Fragment> renumbered(std::vector<Fragment> fragments) const {
        for (Fragment& fragment : fragments) fragment.contig = contigs_.at(fragment.contig);
        return fragments;
    }

    FragmentSink& sink_;
    const std::vector<std::int32_t>& contigs_;
};

}  // namespace

void HeldFragments::add_unique(const std::vector<Fragment>& fragments) {
    unique_.add_unique(fragments);
    for (const Fragment& fragment : fragments) {
        if (fragment.lane.is_long()) bytes_ += 4 * fragment.left->block_count;
    }
    bytes_ += usual_encoded_size * fragments.size();
}

void HeldFragments::add_multi_mapped(const std::vector<Fragment>& fragments) {
    if (fragments.empty()) return;
    Copies& copies = multi_mapped_.emplace_back();
    copies.fragments = fragments;
    std::size_t blocks = 0;
    for (const Fragment& fragment : fragments)
        blocks += fragment.left->block_count + (fragment.right ? fragment.right->block_count : 0);
    copies.mates.reserve(2 * fragments.size());  // so that nothing moves
    copies.blocks.reserve(blocks);
    for (Fragment& fragment : copies.fragments) {
        for (const Mate** mate : {&fragment.left, &fragment.right}) {
            if (!*mate) continue;
            Mate& copy = copies.mates.emplace_back(**mate);
            copy.blocks = &*copies.blocks.insert(copies.blocks.end(), copy.blocks,
                                                 copy.blocks + copy.block_count);
            *mate = &copy;
        }
    }
    bytes_ += fragments.size() * (sizeof(Fragment) + 2 * sizeof(Mate)) + blocks * sizeof(Interval);
}

void HeldFragments::hand_over(FragmentSink& sink, const std::vector<std::int32_t>& contigs,
                              const Executor& executor) {
    Renumbering renumbering(sink, contigs);
    for (const Copies& copies : std::exchange(multi_mapped_, {}))
        renumbering.add_multi_mapped(copies.fragments);
    unique_.replay(renumbering, executor);
    unique_.clear();
    bytes_ = 0;
}

}  // namespace pyiso
