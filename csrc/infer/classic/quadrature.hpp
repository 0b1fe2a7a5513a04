// The posterior of two columns, which has one dimension, by numerical integration.
#pragma once

#include <cstddef>
#include <vector>

#include "infer/classic/dirichlet.hpp"
#include "infer/random.hpp"

namespace pyiso {

// Everything is about the first column's share of what bears the prior: its psi when the prior is
// on molecules, and its read share otherwise. The grid adapts to the posterior at any depth.
class Quadrature {
  public:
    Quadrature(const LocusMatrix& matrix, const DirichletPrior& prior);

    // The share's logit at each node, rising, and the logarithm of the logit's density there,
    // which is linear between the nodes. Beyond them the density is under e^-40 of its peak.
    const std::vector<double>& logits() const { return logits_; }
    const std::vector<double>& log_densities() const { return log_densities_; }
    // The same at any logit, however far out in a tail.
    double log_density(double logit);

    double mean() const;
    double quantile(double probability) const;
    // The two read shares at the mean, and at evenly spaced quantiles in random order.
    Posterior posterior(std::size_t draws, Random& random) const;

  private:
    struct Node {
        double logit, log_density;
    };
    std::vector<Node> outline(double mode, double deviation);
    void refine(const Node& left, const Node& right, int depth);
    double logit_at(std::size_t cell, double part_of_mass) const;
    double logit_quantile(double probability) const;

    LogRatioDensity unnormalised_;
    double shift_;       // the logit of the read share, less that of the share
    double offset_ = 0;  // taken from the unnormalised log density
    std::vector<double> amounts_, logits_, log_densities_, cumulative_;
};

}  // namespace pyiso
