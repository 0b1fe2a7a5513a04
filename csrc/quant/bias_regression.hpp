// Fits the curves of a bias model to loci's coverage, with each isoform's fragments held fixed.
#pragma once

#include <vector>

#include "common/parallel.hpp"
#include "model/bias.hpp"
#include "model/count_variance.hpp"
#include "quant/coverage.hpp"

namespace pyiso {

struct BiasForm {
    PositionModel model;
    bool gc = false, sequence = false;
};

struct BiasFit {
    Bias bias;
    double merit = 0;  // the log likelihood, less a charge for each parameter that the data decide
};

// A model whose curves are all flat.
Bias flat_bias(BiasForm form);

// Takes `steps` steps of Fisher scoring from `start`. The weights come out with a mean of 1.
BiasFit fit_bias(const Bias& start, const std::vector<Coverage>& loci, CountVariance noise,
                 int steps, const Executor& executor);

}  // namespace pyiso
