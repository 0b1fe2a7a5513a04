// The stages that take a sample's paths through its splice graph to a catalogue of isoforms.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "discover/catalogue/catalogue.hpp"

namespace pyiso {

// A paper's method overrides `learn_model` and `select_in`, which chooses the parts for a locus.
class Discovery {
  public:
    // `reference` is made from the graph's annotation, and `counts` on it. Both `graph` and
    // `reference` must outlive the discovery.
    Discovery(const SpliceGraph& graph, const Reference& reference, PathCounts counts,
              const LibraryOptions& library_options, const Executor& executor);
    virtual ~Discovery() = default;

    // Call it before `select`. Bias and overdispersion can be learned only against the right
    // isoforms, so it selects those of some well-covered loci, and learns from them as quant would.
    virtual void learn_model(bool with_bias, std::size_t pilot_loci, const Executor& executor);

    Catalogue select(SelectionOptions options, const Executor& executor) const;

    double overdispersion() const { return variance_.overdispersion; }

  protected:
    virtual LocusFindings select_in(LocusGraph graph, const SampleModel& sample,
                                    const SelectionOptions& options) const;

    const Reference& reference_;
    Evidence evidence_;
    Library library_;
    const SpliceGraph& graph_;

  private:
    std::vector<std::int32_t> choose_pilot_loci(std::size_t most_pilot_loci) const;
    SampleModel sample_model() const;

    LibraryOptions library_options_;
    Bias bias_;
    CountVariance variance_;
};

}  // namespace pyiso
