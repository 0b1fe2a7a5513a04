// Takes a posterior from the forms of a locus's isoforms to the isoforms, and to their 3' ends.
#pragma once

#include <cstdint>
#include <vector>

#include "annotation/annotation.hpp"
#include "infer/matrix.hpp"
#include "paths/loci.hpp"
#include "quant/ends/fit_ends.hpp"
#include "quant/locus_fit.hpp"

namespace pyiso {

// A 3' end, and the share of its gene's molecules that have it.
struct EndUsage {
    std::int32_t gene;
    std::int32_t transcript;  // one that has it
    std::int32_t strand;      // 1 or -1
    std::int32_t position;    // of its last base
    float usage, low, high;   // the bounds are NaN without draws
};

std::vector<EndUsage> find_end_usage(const Annotation& annotation, const Locus& locus,
                                     const FittedEnds& ends, const LocusMatrix& matrix,
                                     const Posterior& posterior, std::uint64_t seed);

// Gives each isoform one column: the mean of its forms', by their rates in the draws. Restates the
// draws in those columns, or else the point estimate, with the same rates.
LocusFit pool_forms(const LocusFit& fit, const std::vector<EndForm>& forms, std::size_t isoforms,
                    Posterior& posterior);

}  // namespace pyiso
