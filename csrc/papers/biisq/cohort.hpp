// `cohort --preset biisq`: from the samples' paths through a splice graph to their catalogue.
#pragma once

#include <cstdint>
#include <vector>

#include "discover/catalogue/catalogue.hpp"
#include "papers/biisq/search.hpp"
#include "papers/biisq/terms.hpp"
#include "paths/path_counts.hpp"

namespace pyiso::biisq {

class Cohort {
  public:
    // `reference` is made from the graph's annotation. Both must outlive the cohort.
    Cohort(const SpliceGraph& graph, const Reference& reference, Hyperparameters hyperparameters);

    // Keeps only the shapes of the paths, which are on the reference, and their counts.
    void add_sample(PathCounts counts, const Executor& executor);

    Catalogue select(const LibraryOptions& library_options, std::uint64_t seed,
                     const Executor& executor) const;

  private:
    LocusFindings select_in(std::int32_t locus, const Library& library, std::uint64_t seed) const;

    const SpliceGraph& graph_;
    const Reference& reference_;
    Options options_;
    std::vector<ShapeCounts> loci_;
    LibraryCounts library_;
    PathOptions path_options_;
};

}  // namespace pyiso::biisq
