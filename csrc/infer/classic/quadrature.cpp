#include "infer/classic/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "infer/classic/laplace.hpp"

namespace pyiso {
namespace {

constexpr double negligible_drop = 40;  // nats below the peak
constexpr double tolerance = 2e-4;      // of the log density at a cell's middle, near the peak
constexpr int deepest = 12;

double logistic(double logit) { return 1 / (1 + std::exp(-logit)); }

}  // namespace

Quadrature::Quadrature(const LocusMatrix& matrix, const DirichletPrior& prior)
    : unnormalised_(matrix, prior), amounts_(2) {
    if (matrix.columns() != 2) throw std::invalid_argument("quadrature needs exactly two isoforms");
    const std::vector<double> weights = prior_weights(matrix, prior);
    shift_ = std::log(weights[1] / weights[0]);
    const LaplaceFit fit(matrix, prior);
    const double mode = std::log(fit.centre()[0] / fit.centre()[1]) - shift_;
    offset_ = log_density(mode);
    const std::vector<Node> nodes = outline(mode, 1 / std::sqrt(fit.precision()[0]));
    logits_ = {nodes[0].logit};
    log_densities_ = {nodes[0].log_density};
    for (std::size_t i = 1; i < nodes.size(); ++i) refine(nodes[i - 1], nodes[i], 0);

    cumulative_ = {0};
    for (std::size_t i = 1; i < logits_.size(); ++i) {
        const double fall = std::max(std::abs(log_densities_[i] - log_densities_[i - 1]), 1e-12);
        const double top = std::exp(std::max(log_densities_[i], log_densities_[i - 1]));
        const double width = logits_[i] - logits_[i - 1];
        cumulative_.push_back(cumulative_.back() - width * top * std::expm1(-fall) / fall);
    }
    const double mass = cumulative_.back(), log_mass = std::log(mass);
    for (double& value : cumulative_) value /= mass;
    for (double& value : log_densities_) value -= log_mass;
    offset_ += log_mass;
}

double Quadrature::log_density(double logit) {
    const double read_logit = logit + shift_;
    amounts_[read_logit < 0] = 1;
    amounts_[read_logit >= 0] = std::exp(-std::abs(read_logit));
    return unnormalised_(amounts_, -std::abs(read_logit)) - offset_;
}

// Steps out from the mode, ever faster, until the density is negligible.
std::vector<Quadrature::Node> Quadrature::outline(double mode, double deviation) {
    std::vector<Node> nodes{{mode, 0}};
    for (double direction : {-1.0, 1.0}) {
        double step = direction * 0.5 * std::min(deviation, 1.0);
        do {
            const double logit = nodes.back().logit + step;
            nodes.push_back({logit, log_density(logit)});
            step *= 1.3;
        } while (nodes.back().log_density > -negligible_drop && nodes.size() < 400);
        if (direction < 0) std::reverse(nodes.begin(), nodes.end());
    }
    return nodes;
}

// Adds nodes up to and including `right`. A cell is split while its log density is bent, or while
// the share itself is bent within it, which matters to the mean.
void Quadrature::refine(const Node& left, const Node& right, int depth) {
    const double logit = (left.logit + right.logit) / 2, width = right.logit - left.logit;
    const Node middle{logit, log_density(logit)};
    const double bend = std::abs(middle.log_density - (left.log_density + right.log_density) / 2);
    const double share_bend = width * (logistic(right.logit) - logistic(left.logit)) / 8;
    const double top = std::max({left.log_density, middle.log_density, right.log_density});
    if (depth < deepest && std::max(bend, share_bend) * std::exp(top / 4) > tolerance) {
        refine(left, middle, depth + 1);
        refine(middle, right, depth + 1);
        return;
    }
    for (const Node& node : {middle, right}) {
        logits_.push_back(node.logit);
        log_densities_.push_back(node.log_density);
    }
}

double Quadrature::logit_at(std::size_t cell, double part_of_mass) const {
    const double rise = std::clamp(log_densities_[cell + 1] - log_densities_[cell], -30.0, 30.0);
    const double part_of_width =
        std::abs(rise) < 1e-9 ? part_of_mass : std::log1p(part_of_mass * std::expm1(rise)) / rise;
    return logits_[cell] + part_of_width * (logits_[cell + 1] - logits_[cell]);
}

double Quadrature::logit_quantile(double probability) const {
    const auto end = std::upper_bound(cumulative_.begin() + 1, cumulative_.end() - 1, probability);
    const double mass = end[0] - end[-1];
    return logit_at(static_cast<std::size_t>(end - cumulative_.begin()) - 1,
                    mass > 0 ? (probability - end[-1]) / mass : 1);
}

double Quadrature::quantile(double probability) const {
    return logistic(logit_quantile(probability));
}

// Two-point Gauss-Legendre within each cell, on the scale of its mass.
double Quadrature::mean() const {
    const double node = 0.5 - std::sqrt(1.0 / 12);
    double sum = 0;
    for (std::size_t cell = 0; cell + 1 < logits_.size(); ++cell) {
        sum += (cumulative_[cell + 1] - cumulative_[cell]) *
               (logistic(logit_at(cell, node)) + logistic(logit_at(cell, 1 - node)));
    }
    return std::min(sum / 2, 1.0);
}

Posterior Quadrature::posterior(std::size_t draws, Random& random) const {
    const auto add_read_shares = [&](double logit, std::vector<double>& to) {
        to.push_back(logistic(logit + shift_));
        to.push_back(logistic(-logit - shift_));
    };
    Posterior result;
    const double share = mean();
    add_read_shares(std::log(share / (1 - share)), result.shares);
    result.effective_draws = static_cast<double>(draws);
    std::vector<double> logits(draws);
    for (std::size_t i = 0; i < draws; ++i) {
        logits[i] = logit_quantile((static_cast<double>(i) + 0.5) / result.effective_draws);
    }
    random.shuffle(logits);
    for (double logit : logits) add_read_shares(logit, result.draws);
    return result;
}

}  // namespace pyiso
