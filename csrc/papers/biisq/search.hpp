// BIISQ's search for one locus's catalogue: propose, merge and reduce steps, and restarts.
#pragma once

#include <cstdint>
#include <vector>

#include "papers/biisq/fitter.hpp"

namespace pyiso::biisq {

struct Solution {
    std::vector<Structure> isoforms;  // the one with most fragments first
    Table fragments;                  // by sample, and then by isoform
    double bound = 0;                 // about the log evidence
    bool cut_short = false;           // the work ran out before any restart had ended
};

// A locus with no counts has no isoforms.
Solution solve(const Locus& locus, const Options& options, std::uint64_t seed);

}  // namespace pyiso::biisq
