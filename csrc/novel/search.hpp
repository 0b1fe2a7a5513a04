// The search for splicing that an annotation lacks, in a pool of samples and in each of them.
#pragma once

#include <optional>
#include <vector>

#include "discover/graph/junction_filter.hpp"
#include "novel/graft.hpp"
#include "novel/hosts.hpp"
#include "novel/tandem.hpp"

namespace pyiso {

class NovelSearch {
  public:
    // Searches the pool, or an only sample. `junctions` and `sites` are the store's. `known` must
    // outlive the search, and its contigs are the store's first.
    NovelSearch(const Annotation& known, const FragmentStore& store, const Junctions& junctions,
                const std::vector<PolyASite>& sites, Strandedness strandedness,
                const Executor& executor);

    // Adds what is plain in one sample of the pool, however rare it is in the pool.
    void add_sample(const FragmentStore& store, Strandedness strandedness,
                    const Executor& executor);

    std::vector<ContigFindings> findings(const Executor& executor) const;
    JunctionAgreement agreement() const;  // of the pool

  private:
    struct Contig {
        std::optional<Hosts> hosts;  // if the pool has fragments there
        std::vector<Junction> pooled;
        std::vector<Change> changes;
        std::vector<Tandem> tandems;
    };

    void search(const FragmentStore& store, const Junctions& junctions,
                const std::vector<PolyASite>& sites, Strandedness strandedness,
                const LeastSupport& thresholds, const Executor& executor);

    const Annotation& known_;
    std::vector<Contig> contigs_;
};

}  // namespace pyiso
