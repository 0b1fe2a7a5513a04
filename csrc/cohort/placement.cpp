#include "cohort/placement.hpp"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "common/hash.hpp"

namespace pyiso {
namespace {

constexpr int bin_bits = 12;  // depth is the number of fragments that start in a bin
constexpr int rounds = 30;
constexpr double least_depth = 1e-9;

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

// Calls `visit` with the range of each fragment's alignments, and the sum of their depths.
template <class Visit>
void for_each_fragment(const std::vector<Alignment>& alignments, const std::vector<double>& depths,
                       const Visit& visit) {
    for (auto first = alignments.begin(), last = first; first != alignments.end(); first = last) {
        double sum = 0;
        for (; last != alignments.end() && last->name == first->name; ++last)
            sum += depths[last->bin];
        visit(first, last, sum);
    }
}

}  // namespace

Placement::Placement(const FragmentStore& store, const Executor& executor) {
    const Candidates candidates = gather(store, executor);
    std::vector<double> depths(candidates.unique.size(), 1);
    for (int round = 0; round < rounds; ++round) {
        std::vector<double> next = candidates.unique;
        for_each_fragment(candidates.alignments, depths, [&](auto first, auto last, double sum) {
            for (; first != last; ++first) next[first->bin] += depths[first->bin] / sum;
        });
        for (std::size_t bin = 0; bin < next.size(); ++bin) depths[bin] = next[bin] + least_depth;
    }
    for_each_fragment(candidates.alignments, depths, [&](auto first, auto last, double sum) {
        double left = sum * double(mix(first->name, 0) >> 11) * 0x1p-53;
        while (first + 1 != last && (left -= depths[first->bin]) >= 0) ++first;
        chosen_.push_back(first->hash);
    });
    std::sort(chosen_.begin(), chosen_.end());
}

bool Placement::is_chosen(const Fragment& alignment) const {
    return std::binary_search(chosen_.begin(), chosen_.end(), hash_of(alignment));
}

}  // namespace pyiso
