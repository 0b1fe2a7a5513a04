// A sample's paths, by the locus that they lie in.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "paths/path_counts.hpp"
#include "quant/reference.hpp"

namespace pyiso {

struct Evidence {
    Evidence(PathCounts path_counts, const Reference& reference, const Executor& executor);

    // The paths that are `wanted`, with their present shares. It borrows from this evidence.
    Evidence select(const std::function<bool(const CountedPath&)>& wanted,
                    const Reference& reference, const Executor& executor) const;

    // A path's fragments, with its present share of the multi-mappers.
    double fragments(const CountedPath& counted) const {
        return counted.count + (counted.shared < 0 ? 0 : shared_fragments[counted.shared]);
    }

    void share_evenly();

    double mapped() const;  // all fragments, wherever they lie

    PathCounts counts;
    std::vector<std::vector<std::uint32_t>> by_locus;  // indices into counts.paths
    std::vector<std::uint32_t> intergenic;
    std::vector<std::int32_t> largest_first;  // the loci, by the work that they need

    // By CountedPath::shared. At first a fragment's alignments have equal shares.
    std::vector<double> shared_fragments;
    std::vector<double> shared_variances;  // of those, were each fragment drawn by its shares
    double shared_unannotated = 0;
};

}  // namespace pyiso
