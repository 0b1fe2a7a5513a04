#include "infer/sparse_chain.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "infer/em.hpp"

namespace pyiso {
namespace {

constexpr double half_log_two_pi = 0.9189385332046727;
constexpr double least_amount = 1e-18;  // times any entry of the likelihood, it is a normal float
constexpr double least_scale = 1e-6;
constexpr std::size_t steps_between_refreshes = 2000;

// These shape the proposals. They bear on how fast the chain mixes, and not on where it goes.
constexpr double smoothing =
    0.1;  // fragments added to each column, where the likelihood is expanded
constexpr double wall_stiffness = 4;
constexpr double proposal_width = 0.85;
constexpr double left_skew = 0.7;
constexpr double right_skew = 0.3;
constexpr double precision_far_from_zero = 8;
constexpr double usual_death = 0.5;
constexpr double rare_death = 0.03;

// Single precision is quicker, and an error of 1e-7 in a log ratio is of no consequence.
double quick_log(double x) { return std::log(static_cast<float>(x)); }
double quick_exp(double x) { return std::exp(static_cast<float>(x)); }

// The t that maximises shape log t + slope t - curvature t^2 / 2; it may be infinite.
double peak(double shape, double slope, double curvature) {
    const double root = std::sqrt(slope * slope + 4 * shape * curvature);
    return slope > 0 ? (slope + root) / (2 * curvature) : 2 * shape / (root - slope);
}

}  // namespace

bool has_fragments(const LocusMatrix& matrix) {
    return std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0) > 1e-9;
}

double log_gamma(double x) {
    double product = 1;
    for (; x < 8; ++x) product *= x;
    const double series = (1 - 1 / (30 * x * x)) / (12 * x);
    return (x - 0.5) * std::log(x) - x + half_log_two_pi + series - std::log(product);
}

// The log of the new amount has an asymmetric Laplace distribution. Its tails are heavier than
// the likelihood's, so the chain does not stick far from the mode.
struct SparseChain::Proposal {
    double mode, left, right;
    double death;  // the probability of proposing zero instead, for a column that is on

    double decay_at(double amount) const {
        const double offset = quick_log(amount / mode);
        return offset < 0 ? -offset / left : offset / right;
    }
};

SparseChain::SparseChain(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed)
    : random_(seed), likelihood_(matrix), all_(matrix.columns()) {
    std::iota(all_.begin(), all_.end(), 0);
    const std::int32_t last_gene = *std::max_element(matrix.genes.begin(), matrix.genes.end());
    sources_.resize(static_cast<std::size_t>(last_gene + 1));
    for (const std::uint32_t c : all_) {
        const bool is_gene = matrix.genes[c] != LocusMatrix::background;
        if (!is_gene) sources_.emplace_back();
        source_of_.push_back(is_gene ? matrix.genes[c] : sources_.size() - 1);
        sources_[source_of_[c]].is_gene = is_gene;
        sources_[source_of_[c]].columns.push_back(c);
        inverse_lengths_.push_back(1 / matrix.effective_lengths[c]);
    }
    proposed_levels_.resize(sources_.size());
    start(matrix);
    set_prior(prior);
}

void SparseChain::start(const LocusMatrix& matrix) {
    const double total = std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
    EmOptions options;
    options.tolerance = 0.5;
    options.max_iterations = 12;
    amounts_ = fit_em(matrix, options).shares;
    for (const std::uint32_t c : all_) {
        if (amounts_[c] > 0) amounts_[c] = std::max(amounts_[c] * total, least_amount);
        scales_.push_back(amounts_[c] + std::min(0.5, total));
        list(c, false, amounts_[c] > 0);
        sources_[source_of_[c]].on += amounts_[c] > 0;
        sources_[source_of_[c]].rate += rate(c);
    }
    proposed_ = amounts_;
    modes_ = scales_;
    fit_lines(amounts_);
}

void SparseChain::set_prior(const SparsePrior& prior) {
    concentration_ = prior.concentration;
    for (Source& source : sources_) {
        const auto size = static_cast<double>(source.columns.size());
        const LevelPrior& level = source.level = source.is_gene ? prior.gene : prior.background;
        const double level_constant = std::log(level.on / level.log_spread) - half_log_two_pi;
        source.constants = {std::log1p(-level.on), level_constant};
        if (size > 1) {
            const double on = prior.isoform_on[SparsePrior::size_class(source.columns.size())];
            const double log_none = size * std::log1p(-on);
            const double base = level_constant + log_none - std::log(-std::expm1(log_none));
            const double each = std::log(on / (1 - on)) - log_gamma(concentration_);
            source.constants.resize(1);
            for (double k = 1; k <= size; ++k) {
                source.constants.push_back(base + k * each + log_gamma(k * concentration_));
            }
        }
        source.log_prior = log_prior(source, source.on, source.rate);
    }
}

// The density of the rates of the columns that are on is this, times each to the concentration - 1.
double SparseChain::log_prior(const Source& source, std::size_t on, double rate) const {
    if (on == 0) return source.constants[0];
    const double log_rate = quick_log(rate);
    const double score = (log_rate - source.level.log_mean) / source.level.log_spread;
    return source.constants[on] - score * score / 2 - on * concentration_ * log_rate;
}

void SparseChain::adapt(std::size_t sweeps) {
    std::vector<double> centre(all_.size()), scales(all_.size());
    for (std::size_t i = 0; i < sweeps; ++i) {
        sweep();
        for (const std::uint32_t c : all_) {
            centre[c] += amounts_[c] / sweeps;
            scales[c] += modes_[c] / sweeps;
        }
    }
    for (const std::uint32_t c : all_) scales_[c] = std::max({scales[c], centre[c], least_scale});
    fit_lines(centre);
}

void SparseChain::fit_lines(const std::vector<double>& centre) {
    std::vector<double> positive = centre;
    for (const std::uint32_t c : all_) positive[c] += smoothing * std::min(scales_[c], 1.0);
    lines_.reset(likelihood_.centre_on(positive), scales_, amounts_);
    log_likelihood_ = likelihood_.evaluate(on_, amounts_.data());
    steps_since_refresh_ = 0;
}

void SparseChain::sweep(const std::vector<std::uint32_t>& columns) {
    for (const std::uint32_t column : columns) step(column);
    steps_since_refresh_ += columns.size();
    if (steps_since_refresh_ > steps_between_refreshes) {
        lines_.refresh(amounts_);
        steps_since_refresh_ = 0;
    }
}

double SparseChain::step_cost() const {
    const auto columns = static_cast<double>(all_.size()), on = static_cast<double>(on_.size());
    return 150 + 8 * on + likelihood_.rows() * (1 + on / 16) + columns * columns / 40;
}

// Laplace's approximation to the posterior of log t along the line. So that the step can be
// reversed, it uses nothing that changes along the line.
SparseChain::Proposal SparseChain::fit_proposal(std::uint32_t column) const {
    const Source& source = sources_[source_of_[column]];
    const std::size_t others = source.on - (amounts_[column] > 0);
    const double width = line_.high - line_.low;
    const double walls = wall_stiffness / (width * width);  // the line's ends, as a Gaussian
    const double curvature = line_.curvature + walls;
    double slope = line_.slope + walls * (line_.low + width / 2);
    const double shape = others > 0 ? concentration_ : 0.5;
    if (others > 0) {
        double growth = inverse_lengths_[column];  // of the gene's rate, for a unit of t
        for (std::size_t i = 0; i < line_.steps.size(); ++i) {
            const std::uint32_t other = lines_.basis()[i];
            const bool sibling = source_of_[other] == source_of_[column];
            growth += sibling ? line_.steps[i] * inverse_lengths_[other] : 0;
        }
        const double near = std::clamp(slope > 0 ? slope / curvature : 0, line_.low, line_.high);
        const double rate_near = source.rate + growth * (near - amounts_[column]);
        if (growth > 0 && rate_near > 0) slope -= others * concentration_ * growth / rate_near;
    }
    Proposal proposal;
    proposal.mode = std::clamp(peak(shape, slope, curvature),
                               line_.low + std::min(line_.low, width) / 8, line_.high - width / 8);
    double precision = shape + curvature * proposal.mode * proposal.mode;
    proposal.left = proposal_width / std::sqrt(precision) + left_skew / precision;
    proposal.right = proposal_width / std::sqrt(precision + right_skew);
    proposal.death = line_.low > 0                         ? 0
                     : precision < precision_far_from_zero ? usual_death
                                                           : rare_death;
    if (others == 0 && slope <= 0) {
        const double usual = quick_exp(source.level.log_mean) / inverse_lengths_[column];
        if (usual > line_.low && usual < proposal.mode) {
            proposal.mode = usual;
            proposal.left = source.level.log_spread;
            proposal.right = source.level.log_spread / 2;
        }
    }
    return proposal;
}

void SparseChain::step(std::uint32_t column) {
    lines_.find(column, amounts_, line_);
    const Proposal proposal = fit_proposal(column);
    modes_[column] = proposal.mode;
    const double from = amounts_[column], spread = proposal.left + proposal.right;
    // The proposal's density is exp(-decay) / spread.
    double needed = -random_.exponential();
    if (from > 0) needed += proposal.decay_at(from);
    if (from > 0 && random_.uniform() < proposal.death) {
        try_move(column, 0, needed, 1 / (spread * proposal.death));
        return;
    }
    const double decay = random_.exponential();
    const double side =
        random_.uniform() * spread < proposal.left ? -proposal.left : proposal.right;
    const double to = proposal.mode * quick_exp(side * decay);
    if (to > std::max(line_.low, least_amount) && to < std::min(line_.high, 1 / least_amount)) {
        try_move(column, to, needed - decay, from > 0 ? 1 : spread * proposal.death);
    }
}

// Moves if the log of (factor times the ratio of the posterior's densities) is above `needed`.
// The density is that of the log of this column's amount, and of the other amounts themselves.
bool SparseChain::try_move(std::uint32_t column, double to, double needed, double factor) {
    const double from = amounts_[column];
    const std::vector<std::uint32_t>& basis = lines_.basis();
    double others = 1;
    for (std::size_t i = 0; i < basis.size(); ++i) {
        const double before = amounts_[basis[i]];
        proposed_[basis[i]] = before + line_.steps[i] * (to - from);
        others *= proposed_[basis[i]] / before;
    }
    proposed_[column] = to;
    list(column, from > 0, to > 0);
    const double log_likelihood = likelihood_.evaluate(on_, proposed_.data());
    const double length = 1 / inverse_lengths_[column];
    const double own = (to > 0 ? to : length) / (from > 0 ? from : length);
    double gain = log_likelihood - log_likelihood_ + log_prior_change(column) +
                  concentration_ * quick_log(own) + (concentration_ - 1) * quick_log(others);
    if (factor != 1) gain += quick_log(factor);
    if (!(gain > needed && std::isfinite(gain))) {
        for (const std::uint32_t other : basis) proposed_[other] = amounts_[other];
        proposed_[column] = from;
        list(column, to > 0, from > 0);
        return false;
    }
    for (const std::uint32_t other : basis) amounts_[other] = proposed_[other];
    amounts_[column] = to;
    log_likelihood_ = log_likelihood;
    for (std::size_t s = 0; s < sources_.size(); ++s) {
        sources_[s].rate = proposed_levels_[s].rate;
        sources_[s].log_prior = proposed_levels_[s].log_prior;
    }
    sources_[source_of_[column]].on += (to > 0) - (from > 0);
    lines_.moved(column, from, to);
    return true;
}

double SparseChain::log_prior_change(std::uint32_t column) {
    for (Level& level : proposed_levels_) level.rate = 0;
    for (const std::uint32_t c : on_) {
        proposed_levels_[source_of_[c]].rate += proposed_[c] * inverse_lengths_[c];
    }
    double change = 0;
    for (std::size_t s = 0; s < sources_.size(); ++s) {
        const Source& source = sources_[s];
        Level& level = proposed_levels_[s];
        std::size_t on = source.on;
        if (s == source_of_[column]) on += (proposed_[column] > 0) - (amounts_[column] > 0);
        const bool same = on == source.on && level.rate == source.rate;
        level.log_prior = same ? source.log_prior : log_prior(source, on, level.rate);
        change += level.log_prior - source.log_prior;
    }
    return change;
}

void SparseChain::list(std::uint32_t column, bool was_on, bool on) {
    if (on && !was_on) on_.push_back(column);
    if (was_on && !on) {
        *std::find(on_.rbegin(), on_.rend(), column) = on_.back();
        on_.pop_back();
    }
}

}  // namespace pyiso
