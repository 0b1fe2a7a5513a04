// Which of a locus's selected isoforms are reported.
#pragma once

#include "discover/catalogue/catalogue.hpp"
#include "discover/search/selection.hpp"

namespace pyiso {

// Marks the new isoforms that are not to be reported.
void apply_reporting_rules(Selection& selection, const LocusReads& reads, CountVariance variance,
                           const SelectionOptions& options);

LocusFindings report(Selection selection, const LocusReads& reads);

}  // namespace pyiso
