// AIDE (Li et al. 2019), as a choice of the parts of discovery.
#pragma once

#include <optional>

#include "discover/discovery.hpp"
#include "papers/aide/starts.hpp"

namespace pyiso {

struct AideDiscovery : Discovery {
    using Discovery::Discovery;

    void learn_model(bool with_bias, std::size_t pilot_loci, const Executor& executor) override;
    LocusFindings select_in(LocusGraph graph, const SampleModel& sample,
                            const SelectionOptions& options) const override;

    std::size_t genes_with_reads() const;  // known ones

    LogNormal lengths;
    std::optional<StartRegression> starts;
};

}  // namespace pyiso
