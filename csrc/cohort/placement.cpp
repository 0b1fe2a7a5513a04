#include "cohort/placement.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_map>

#include "common/hash.hpp"
#include "quant/sharing.hpp"

namespace pyiso {
namespace {

constexpr int bin_bits = 12;  // depth is the number of fragments that start in a bin

struct Alignment {
    std::uint64_t name, hash;
    std::size_t bin;
};

// The multi-mappers' alignments, and the unique fragments of the bins that these lie in.
struct Candidates {
    std::vector<Alignment> alignments;
    std::vector<double> unique;
};

std::uint64_t hash_of(const Fragment& alignment) {
    std::uint64_t state = mix(alignment.left->name, std::uint64_t(alignment.contig));
    for (const Mate* mate : {alignment.left, alignment.right}) {
        if (mate)
            state = mix(mix(state, mate->reversed),
                        hash_bytes(mate->blocks, mate->block_count * sizeof(Interval)));
    }
    return state;
}

Candidates gather_on(const FragmentStore& store, std::int32_t contig) {
    Candidates found;
    std::vector<std::uint32_t> unique;
    std::unordered_map<std::size_t, std::size_t> numbers;
    store.visit(contig, [&](const Fragment& fragment) {
        const auto bin = std::size_t(fragment.left->start() >> bin_bits);
        if (bin >= unique.size()) unique.resize(2 * bin + 1);
        if (!fragment.left->name) {
            ++unique[bin];
        } else {
            const std::size_t number = numbers.try_emplace(bin, numbers.size()).first->second;
            found.alignments.push_back({fragment.left->name, hash_of(fragment), number});
        }
    });
    found.unique.resize(numbers.size());
    for (const auto& [bin, number] : numbers) found.unique[number] = unique[bin];
    return found;
}

// Sorted, so that sums do not depend on the order in which the fragments were stored.
Candidates gather(const FragmentStore& store, const Executor& executor) {
    const std::vector<std::int32_t> contigs = store.largest_first();
    std::vector<Candidates> parts(contigs.size());
    executor.for_each(parts.size(),
                      [&](std::size_t at) { parts[at] = gather_on(store, contigs[at]); });
    Candidates all;
    for (Candidates& part : parts) {
        for (Alignment& alignment : part.alignments) alignment.bin += all.unique.size();
        all.alignments.insert(all.alignments.end(), part.alignments.begin(), part.alignments.end());
        all.unique.insert(all.unique.end(), part.unique.begin(), part.unique.end());
        part = {};
    }
    std::sort(all.alignments.begin(), all.alignments.end(), [](const auto& one, const auto& other) {
        return std::tie(one.name, one.hash) < std::tie(other.name, other.hash);
    });
    return all;
}

// Calls `visit` with each fragment's first alignment, and the bins of them all.
template <class Visit>
void for_each_fragment(const std::vector<Alignment>& alignments, const Visit& visit) {
    std::vector<std::int32_t> bins;
    for (auto first = alignments.begin(), last = first; first != alignments.end(); first = last) {
        for (bins.clear(); last != alignments.end() && last->name == first->name; ++last)
            bins.push_back(std::int32_t(last->bin));
        visit(&*first, bins);
    }
}

}  // namespace

Placement::Placement(const FragmentStore& store, const Executor& executor) {
    const auto [alignments, unique] = gather(store, executor);
    std::vector<SharedGroup> groups;
    std::map<std::vector<std::int32_t>, std::size_t> numbers;
    for_each_fragment(alignments, [&](const Alignment*, std::vector<std::int32_t>& bins) {
        std::sort(bins.begin(), bins.end());
        const auto [entry, is_new] = numbers.try_emplace(bins, groups.size());
        if (is_new) groups.push_back({0, bins});
        ++groups[entry->second].count;
    });
    const std::vector<double> depths =
        fit_depths(groups, unique, std::vector<double>(unique.size(), 1));
    for_each_fragment(alignments, [&](const Alignment* first, const auto& bins) {
        double left = double(mix(first->name, 0) >> 11) * 0x1p-53;
        std::size_t drawn = 0;
        share_fragment(bins, depths, [&](std::size_t at, double weight) {
            if (left >= 0) drawn = at;
            left -= weight;
        });
        chosen_.push_back(first[drawn].hash);
    });
    std::sort(chosen_.begin(), chosen_.end());
}

bool Placement::is_chosen(const Fragment& alignment) const {
    return std::binary_search(chosen_.begin(), chosen_.end(), hash_of(alignment));
}

}  // namespace pyiso
