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
    TypicalUsage typical = {};  // by transcript; for the sparse prior alone
    double effort = 1;  // see sample_sparse; the same for a locus however many others there are
    bool last = false;  // no later call needs the matrices or the ends, so each locus frees its own
};

// What the loci of a sample share, once it has been learned.
struct Inference {
    InferenceOptions options;
    SparsePrior prior;
    bool prior_learned = false;

    // The sparse prior's sampler gives only draws, and leaves `shares` empty.
    Posterior run(const Locus& locus, const LocusFit& fit, const std::vector<EndForm>& forms,
                  std::uint64_t seed) const;
};

}  // namespace pyiso
