// Learns a sample's bias from some of its loci.
#pragma once

#include <cstddef>

#include "model/bias.hpp"
#include "model/locus_model.hpp"
#include "quant/evidence.hpp"
#include "quant/reference.hpp"

namespace pyiso {

enum class BiasMethod {
    // Regression on coverage, in turn with the loci's fits. The sample chooses the position model.
    fitted,
    // The starts of fragments in single-isoform genes (Rossell et al. 2014).
    product_limit,
};

struct LearnedBias {
    Bias bias;
    std::size_t isoforms = 0;  // that had enough fragments to learn from
    bool too_few = false;      // so there is no bias model
};

// `unbiased` is the sample's model with no bias. GC bias is learned if `reference` has a genome.
LearnedBias learn_bias(BiasMethod method, const SampleModel& unbiased, const Reference& reference,
                       const Evidence& evidence, const Executor& executor);

}  // namespace pyiso
