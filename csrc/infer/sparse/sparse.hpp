// The default inference: the posterior under a sparse prior that is learned from the sample.
// docs/methods.md describes it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "common/parallel.hpp"
#include "infer/matrix.hpp"
#include "infer/sparse/typical_usage.hpp"

namespace pyiso {

// Of a gene or a background. Its rate is in fragments per base of effective length.
struct LevelPrior {
    double on;        // the probability that the rate is not zero
    double log_mean;  // the rate is then log-normal
    double log_spread;
};

// The defaults are weak, and suit a locus about whose sample nothing is known.
struct SparsePrior {
    // Genes of up to 2, 4, 8 and 16 isoforms, and the rest.
    static constexpr std::size_t size_classes = 5;
    static std::size_t size_class(std::size_t isoforms) {
        std::size_t index = 0;
        while (index + 1 < size_classes && isoforms > std::size_t{2} << index) ++index;
        return index;
    }

    // By size class, the probability that an isoform is on, in a gene that is on.
    std::array<double, size_classes> isoform_on = {0.7, 0.7, 0.7, 0.7, 0.7};
    double concentration = 0.7;  // of the Dirichlet for psi among the isoforms that are on
    LevelPrior gene = {0.6, -2, 3.5};
    LevelPrior background = {0.3, -7, 3.5};
};

// Looks at a sample of the loci. The result is the same bits for any number of threads. If `whole`
// is given, `loci` need no probabilities, and it is asked for those that are looked at.
SparsePrior learn_sparse_prior(const std::vector<const LocusMatrix*>& loci,
                               const Executor& executor, std::uint64_t seed,
                               const std::function<LocusMatrix(std::size_t)>& whole = {});

// Fills every field, with at least `min_draws` draws. The run's length suits the locus, and grows
// in proportion to `effort`. A locus with no fragments gets shares of zero, and no draws.
Posterior sample_sparse(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                        std::size_t min_draws = 0, double effort = 1,
                        const TypicalUsage& typical = {});

// Its two halves, for a caller who changes the draws between them: all but `shares`, and then
// those.
Posterior draw_sparse(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                      std::size_t min_draws, double effort, const TypicalUsage& typical);
void estimate_from_draws(const LocusMatrix& matrix, Posterior& posterior);

}  // namespace pyiso
