// How much of an isoform is left when the reads at unmappable positions are left out.
//
// A path fixes where its reads start in the genome, so it loses the same share in every isoform.
// Only the effective lengths change.
#pragma once

#include <vector>

#include "model/library.hpp"
#include "model/molecule.hpp"

namespace pyiso {

// Of the molecule's mass. `lost` are the read starts that Unmappable::along gives.
double mappable_share(const Molecule& molecule, Strand strand, const std::vector<Interval>& lost,
                      const Library& library);

}  // namespace pyiso
