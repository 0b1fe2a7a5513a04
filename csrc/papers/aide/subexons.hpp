// AIDE's candidates: the sets of a gene's subexons.
#pragma once

#include "discover/graph/locus_graph.hpp"

namespace pyiso {

// Makes them the paths of `graph`, none of which has a cost. With no known isoform, the subexons
// and junctions are those that the reads show.
void allow_any_subexons(const LocusGraph& locus, StrandGraph& graph);

}  // namespace pyiso
