#include "quant/evidence.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

namespace pyiso {
namespace {

// A long read may run through several loci. It belongs to that which has most of its exons' bases.
std::int32_t owner_of_long(Path path, const Reference& reference) {
    const Segments& segments = reference.segments;
    const std::vector<std::int32_t>& owners = reference.loci.owners;
    std::int32_t leader = owners[path.first()];
    std::int64_t lead = 0;  // as in the majority vote of Boyer and Moore
    for (std::size_t at = 0; at < path.runs(); ++at) {
        const Interval block = path.block(at);
        for (SegmentId id = path.run(at).first; id <= path.run(at).last; ++id) {
            if (!segments.exonic(id)) continue;
            const std::int64_t bases = std::max(
                std::min(block.end, segments.end(id)) - std::max(block.start, segments.start(id)),
                1);
            lead += owners[id] == leader ? bases : -bases;
            if (lead < 0) std::tie(leader, lead) = std::pair(owners[id], -lead);
        }
    }
    return leader;
}

// The locus of the path's first exon; or else the one in whose intron it lies.
std::int32_t owner_of(Path path, const Reference& reference) {
    if (path.is_long()) return owner_of_long(path, reference);
    const std::vector<std::int32_t>& owners = reference.loci.owners;
    for (std::size_t at = 0; at < path.runs(); ++at) {
        for (SegmentId id = path.run(at).first; id <= path.run(at).last; ++id) {
            if (reference.segments.exonic(id)) return owners[id];
        }
    }
    return owners[path.first()];
}

}  // namespace

Evidence::Evidence(PathCounts path_counts, const Reference& reference, const Executor& executor)
    : counts(std::move(path_counts)),
      by_locus(reference.loci.loci.size()),
      largest_first(by_locus.size()) {
    constexpr std::size_t block = 1 << 15;
    std::vector<std::int32_t> owners(counts.paths.size());
    executor.for_each((owners.size() + block - 1) / block, [&](std::size_t task) {
        for (std::size_t at = task * block; at < std::min(owners.size(), (task + 1) * block);
             ++at) {
            owners[at] = owner_of(counts.paths[at].path, reference);
        }
    });
    for (std::uint32_t at = 0; at < owners.size(); ++at) {
        (owners[at] == Loci::none ? intergenic : by_locus[owners[at]]).push_back(at);
    }

    std::vector<std::size_t> work(by_locus.size());
    for (std::size_t at = 0; at < work.size(); ++at) {
        work[at] = by_locus[at].size() * reference.loci.loci[at].transcripts.size();
    }
    std::iota(largest_first.begin(), largest_first.end(), 0);
    std::stable_sort(largest_first.begin(), largest_first.end(),
                     [&](std::int32_t one, std::int32_t other) { return work[one] > work[other]; });
    share_evenly();
}

Evidence Evidence::select(const std::function<bool(const CountedPath&)>& wanted,
                          const Reference& reference, const Executor& executor) const {
    PathCounts some;
    std::copy_if(counts.paths.begin(), counts.paths.end(), std::back_inserter(some.paths), wanted);
    some.options = counts.options;
    Evidence selected(std::move(some), reference, executor);
    selected.shared_fragments = shared_fragments;
    return selected;
}

void Evidence::share_evenly() {
    shared_fragments.assign(counts.shared_paths, 0);
    shared_variances.assign(counts.shared_paths, 0);
    shared_unannotated = 0;
    for (const SharedGroup& group : counts.groups) {
        for (const std::int32_t path : group.paths) {
            (path == SharedGroup::unannotated ? shared_unannotated : shared_fragments[path]) +=
                double(group.count) / double(group.paths.size());
        }
    }
}

double Evidence::mapped() const {
    std::uint64_t total = counts.unannotated;
    for (const CountedPath& counted : counts.paths) total += counted.count;
    for (const SharedGroup& group : counts.groups) total += group.count;
    return double(total);
}

}  // namespace pyiso
