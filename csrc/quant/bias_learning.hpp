// Learns a sample's bias, and how its transcripts' ends depart from the annotation, from some of
// its loci.
#pragma once

#include <cstddef>
#include <optional>

#include "model/bias.hpp"
#include "model/locus_model.hpp"
#include "quant/ends/fit_ends.hpp"
#include "quant/evidence.hpp"
#include "quant/reference.hpp"

namespace pyiso {

enum class BiasMethod {
    // Regression on coverage, in turn with the loci's fits. The sample chooses the position model.
    fitted,
    // The starts of fragments in single-isoform genes (Rossell et al. 2014).
    product_limit,
    none,
};

struct LearnedBias {
    Bias bias;
    std::size_t isoforms = 0;  // that had enough fragments to learn from
    bool too_few = false;      // so there is no bias model
    // What ends are fitted with. They are learned in turn with the bias, since each can mimic the
    // other.
    EndOptions ends;
};

// Single reads do not show their fragments' lengths, but coverage near the transcripts' ends does,
// if there are enough well-covered loci. `unbiased` has the lengths that were assumed.
std::optional<FragmentLengths> infer_lengths(const SampleModel& unbiased,
                                             const Reference& reference, const Evidence& evidence,
                                             const Executor& executor);

// `unbiased` is the sample's model with no bias. Bias by bases is learned if `reference` has a
// genome.
LearnedBias learn_bias(BiasMethod method, const SampleModel& unbiased, const LibraryCounts& counts,
                       const Reference& reference, const Evidence& evidence,
                       const Executor& executor);

}  // namespace pyiso
