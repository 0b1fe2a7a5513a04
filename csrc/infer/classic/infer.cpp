#include "infer/classic/infer.hpp"

#include <algorithm>
#include <stdexcept>

#include "infer/classic/gibbs.hpp"
#include "infer/classic/importance.hpp"
#include "infer/classic/laplace.hpp"
#include "infer/classic/quadrature.hpp"

namespace pyiso {
namespace {

std::size_t default_draws(Method method) {
    if (method == Method::mh) return 10000;
    if (method == Method::mh_gibbs) return 2700;  // six chains of 4,500 steps, one in ten kept
    return method == Method::importance ? 4000 : 2000;
}

Posterior sole_column(std::size_t draws) {
    Posterior posterior;
    posterior.shares = {1};
    posterior.draws.assign(draws, 1);
    posterior.effective_draws = static_cast<double>(draws);
    return posterior;
}

Posterior with_mode(Posterior posterior, const LocusMatrix& matrix, const DirichletPrior& prior) {
    if (prior.concentration < 1) {
        posterior.shares = mean_of_draws(posterior.draws, prior_weights(matrix, prior));
        return posterior;
    }
    const Posterior mode = dirichlet_mode(matrix, prior);
    posterior.shares = mode.shares;
    posterior.converged &= mode.converged;
    return posterior;
}

}  // namespace

DirichletPrior default_prior(Method method) {
    const bool casper = method == Method::laplace || method == Method::mh;
    const bool miso = method == Method::mh_gibbs || method == Method::quadrature;
    return {casper ? 2.0 : 1.0, miso};
}

Posterior infer(const LocusMatrix& matrix, Method method, const DirichletPrior& prior,
                std::uint64_t seed, std::size_t draws) {
    // Below this range, much of the prior lies on shares too small for a double.
    if (!(prior.concentration >= 0.01 && prior.concentration <= 1e9)) {
        throw std::invalid_argument("the concentration must be between 0.01 and 1e9");
    }
    if (matrix.columns() == 0) return {};
    draws = std::max(draws, default_draws(method));
    if (matrix.columns() == 1 && method != Method::em && method != Method::importance) {
        return sole_column(draws);
    }
    Random random(seed);
    switch (method) {
        case Method::em:
            return dirichlet_mode(matrix, prior);
        case Method::laplace:
            return sample_laplace(matrix, prior, random, draws);
        case Method::mh:
            return with_mode(sample_mh(matrix, prior, random, draws), matrix, prior);
        case Method::gibbs:
            return sample_gibbs(matrix, prior, random, draws);
        case Method::mh_gibbs:
            return sample_mh_gibbs(matrix, prior, random, draws);
        case Method::importance:
            return sample_importance(matrix, prior, random, draws);
        case Method::quadrature:
            return Quadrature(matrix, prior).posterior(draws, random);
    }
    throw std::invalid_argument("there is no such inference method");
}

}  // namespace pyiso
