// Introns hold more than pre-mRNA: transposons, small RNAs and unannotated genes. Taken for even
// pre-mRNA, one such lump would raise it so far that it took the gene's exonic fragments too.
#pragma once

#include <cstdint>
#include <vector>

#include "model/locus_model.hpp"
#include "quant/evidence.hpp"

namespace pyiso {

class IntronLumps {
  public:
    IntronLumps(const LocusModel& model, const Evidence& evidence, std::int32_t locus);

    // The share of a path's fragments that is in line with the rest of its gene's introns.
    double kept(Path path) const {
        return kept_.empty() || path.first() < first_ || !intronic(path)
                   ? 1
                   : kept_[path.first() - first_];
    }

  private:
    bool intronic(Path path) const {
        return !segments_.exonic(path.first()) && !segments_.exonic(path.last()) &&
               path.last() <= last_;
    }
    double median_density(Run span, const std::vector<double>& counts) const;

    const Segments& segments_;
    SegmentId first_, last_;
    std::vector<double> kept_;  // by segment of the locus; empty if there is no lump
};

}  // namespace pyiso
