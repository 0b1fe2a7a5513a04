// Fits a locus's transcript ends and intron levels, in turn with its rates.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "model/count_variance.hpp"
#include "model/locus_model.hpp"
#include "quant/ends/end_prior.hpp"
#include "quant/ends/terminal_exon.hpp"
#include "quant/evidence.hpp"

namespace pyiso {

struct FittedEnds {
    LocusParameters parameters;
    std::vector<std::vector<CleavageSite>> sites;  // by LocusParameters::ends
    // By form and side: the SD that doubt about that end gives to its log effective length.
    std::vector<std::array<float, 2>> doubt;
    std::vector<float> retained;  // by gene: see IntronLevels::retained
    bool given_up = false;        // the locus is too large, so its ends are the annotated ones
};

struct EndOptions {
    EndPrior prior;
    CountVariance variance = {1, 0.05};
    bool rivals = false;  // further forms, which only a prior that weighs their odds can use
    // By transcript, or empty: a place that its 3' end may not pass, or 0.
    std::vector<std::int32_t> boundaries = {};
};

// Appends to `evidence_of_ends`, if that is given.
FittedEnds fit_ends(const SampleModel& sample, const Loci& loci, std::int32_t locus,
                    const Evidence& evidence, const EndOptions& options,
                    std::vector<EndEvidence>* evidence_of_ends = nullptr);

}  // namespace pyiso
