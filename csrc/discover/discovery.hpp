// The stages that take a sample's paths through its splice graph to a catalogue of isoforms.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "discover/catalogue/catalogue.hpp"
#include "discover/graph/splice_graph.hpp"
#include "discover/search/selection.hpp"
#include "papers/aide/starts.hpp"
#include "quant/evidence.hpp"
#include "quant/reference.hpp"

namespace pyiso {

class Discovery {
  public:
    // `reference` is made from the graph's annotation, and `counts` on it. Both `graph` and
    // `reference` must outlive the discovery.
    Discovery(const SpliceGraph& graph, const Reference& reference, PathCounts counts,
              const LibraryOptions& library_options, const Executor& executor);

    // Call one of these two. Bias and misfit can be learned only against the right isoforms, so the
    // first selects those of some well-covered loci, and learns from them as quant would.
    void learn_model(bool with_bias, std::size_t pilot_loci, const Executor& executor);
    void learn_aide_model(bool with_bias, const Executor& executor);

    Catalogue select(SelectionOptions options, const Executor& executor) const;

    std::size_t genes_with_reads() const;  // known ones
    double overdispersion() const { return overdispersion_; }
    const LogNormal& aide_lengths() const { return aide_lengths_; }
    const StartRegression& aide_starts() const { return aide_starts_.value(); }

  private:
    std::vector<std::int32_t> choose_pilot_loci(std::size_t most_pilot_loci) const;
    Catalogue select_among(const std::vector<std::int32_t>& loci, const SelectionOptions& options,
                           const Executor& executor) const;
    LocusFindings select_in(std::int32_t locus, const SelectionOptions& options) const;

    const SpliceGraph& graph_;
    const Reference& reference_;
    LibraryOptions library_options_;
    Evidence evidence_;
    Library library_;
    Bias bias_;
    double overdispersion_ = 0;
    LogNormal aide_lengths_;
    std::optional<StartRegression> aide_starts_;
};

}  // namespace pyiso
