// Runs the chosen kernel on one locus.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "infer/classic/infer.hpp"
#include "infer/sparse/sparse.hpp"
#include "quant/locus_fit.hpp"

namespace pyiso {

struct InferenceOptions {
    std::optional<Method> method;         // none for the sparse prior's sampler
    std::optional<double> concentration;  // of the method's Dirichlet prior; none for its paper's
    std::size_t draws = 0;                // to keep
    std::uint64_t seed = 0;
    std::size_t samples = 1;    // that share the user's patience with this one
    TypicalUsage typical = {};  // by transcript; for the sparse prior alone
};

// What the loci of a sample share, once it has been learned.
struct Inference {
    InferenceOptions options;
    SparsePrior prior;
    double effort = 1;
    bool prior_learned = false;

    Posterior run(const Locus& locus, const LocusFit& fit, std::uint64_t seed) const;
};

}  // namespace pyiso
