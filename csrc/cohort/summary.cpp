#include "cohort/summary.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

#include "cohort/placement.hpp"

namespace pyiso {
namespace {

constexpr std::size_t block_bytes = 1 << 16;

// The fragments of one kind and lane on one contig.
class Sorter {
  public:
    void add(const Fragment& fragment, bool named) {
        const std::size_t offset = bodies_.size();
        encode_body(fragment, named, bodies_);
        entries_.push_back(
            {offset, std::uint32_t(bodies_.size() - offset), fragment.left->start()});
    }

    void make_blocks(std::int32_t contig, BlockKind kind, Lane lane,
                     std::vector<SummaryBlock>& blocks) {
        std::sort(entries_.begin(), entries_.end(), [&](const Entry& one, const Entry& other) {
            if (one.start != other.start) return one.start < other.start;
            return std::lexicographical_compare(begin(one), end(one), begin(other), end(other));
        });
        for (auto entry = entries_.begin(); entry != entries_.end();) {
            SummaryBlock block{contig, kind, 0, {}, lane};
            for (std::int64_t last = 0; entry != entries_.end() && block.bytes.size() < block_bytes;
                 ++entry, ++block.fragments) {
                encode_step(entry->start - std::exchange(last, entry->start), block.bytes);
                block.bytes.insert(block.bytes.end(), begin(*entry), end(*entry));
            }
            block.bytes.shrink_to_fit();
            blocks.push_back(std::move(block));
        }
    }

  private:
    struct Entry {
        std::size_t offset;
        std::uint32_t size;
        std::int32_t start;
    };

    const std::uint8_t* begin(const Entry& entry) const { return bodies_.data() + entry.offset; }
    const std::uint8_t* end(const Entry& entry) const { return begin(entry) + entry.size; }

    Encoded bodies_;
    std::vector<Entry> entries_;
};

std::vector<SummaryBlock> summarise_contig(const FragmentStore& store, std::int32_t contig,
                                           const Placement& placement) {
    std::map<Lane, Sorter> unique, multi_mapped, placed;
    store.visit(contig, [&](const Fragment& fragment) {
        if (!fragment.left->name) return unique[fragment.lane].add(fragment, false);
        multi_mapped[fragment.lane].add(fragment, true);
        if (placement.is_chosen(fragment)) placed[fragment.lane].add(fragment, false);
    });
    std::vector<SummaryBlock> blocks;
    const auto make_blocks = [&](std::map<Lane, Sorter>& by_lane, BlockKind kind) {
        for (auto& [lane, sorter] : by_lane) sorter.make_blocks(contig, kind, lane, blocks);
    };
    make_blocks(unique, BlockKind::unique);
    make_blocks(multi_mapped, BlockKind::multi_mapped);
    make_blocks(placed, BlockKind::placed);
    return blocks;
}

}  // namespace

std::vector<SummaryBlock> summarise_fragments(const FragmentStore& store,
                                              const Executor& executor) {
    const Placement placement(store, executor);
    const std::vector<std::int32_t> contigs = store.largest_first();
    std::vector<std::vector<SummaryBlock>> parts(contigs.size());
    executor.for_each(parts.size(), [&](std::size_t at) {
        parts[at] = summarise_contig(store, contigs[at], placement);
    });
    std::vector<SummaryBlock> blocks;
    for (std::vector<SummaryBlock>& part : parts)
        std::move(part.begin(), part.end(), std::back_inserter(blocks));
    std::stable_sort(blocks.begin(), blocks.end(),
                     [](const auto& one, const auto& other) { return one.contig < other.contig; });
    return blocks;
}

}  // namespace pyiso
