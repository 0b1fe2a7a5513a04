// Checks an event's estimate from whole isoforms against its own junction reads. Whole isoforms use
// more evidence, but a gene's misfit anywhere, as from a missing isoform, can blur or bend them.
#pragma once

#include <vector>

#include "infer/matrix.hpp"
#include "psi/event_shape.hpp"
#include "quant/reference.hpp"

namespace pyiso {

// Of the molecules that have one of a form's own junctions, the share that carry the whole form;
// for the junction where that is highest. `rates` is by transcript.
double carriers_share(const Form& form, const std::vector<Junction>& junctions, const Locus& locus,
                      const Reference& reference, const std::vector<double>& rates);

// Whether a two-form junction matrix rules out all of an interval of psi, or gives a clearly
// smaller SD. NaN stands for no estimate.
bool own_reads_decide(const LocusMatrix& own, double low, double high, double sd);

}  // namespace pyiso
