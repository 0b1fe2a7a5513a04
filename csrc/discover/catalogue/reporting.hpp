// Which of a locus's selected isoforms are reported.
#pragma once

#include "discover/catalogue/catalogue.hpp"
#include "discover/search/selection.hpp"

namespace pyiso {

// `annotation` is the one that `graph` was made from.
LocusFindings report(Selection selection, const LocusGraph& graph, const LocusReads& reads,
                     const Annotation& annotation, double overdispersion,
                     const SelectionOptions& options);

}  // namespace pyiso
