#include "infer/sparse/chain.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

#include "common/parallel.hpp"
#include "infer/em.hpp"
#include "infer/log_gamma.hpp"

namespace pyiso {
namespace {

constexpr double half_log_two_pi = 0.9189385332046727;
constexpr double least_amount = 1e-18;  // times any entry of the likelihood, it is a normal float
constexpr double most_amount = 1e18;

// These shape the proposals. They bear on how fast the chain mixes, and not on where it goes.
constexpr double smoothing = 0.1;  // added to the amounts about which the likelihood is expanded
constexpr double wall_stiffness = 4;
constexpr double left_skew = 0.7;
constexpr double right_skew = 0.3;
constexpr double precision_far_from_zero = 8;
constexpr double usual_death = 0.5;
constexpr double rare_death = 0.03;
constexpr std::size_t rivals_of_each = 3;
constexpr double furthest_exchange = 20;  // as twice the loss of log likelihood

// Single precision is quicker, and an error of 1e-7 in a log ratio is of no consequence.
double quick_log(double x) { return std::log(static_cast<float>(x)); }
double quick_exp(double x) { return std::exp(static_cast<float>(x)); }

// To the middle of a range of 16 to 1. A ridge that stays as it was costs no update of the lines.
double rounded(double ridge) {
    constexpr int dropped = 52 + 2;  // the mantissa, and two bits of the exponent
    std::uint64_t bits;
    std::memcpy(&bits, &ridge, sizeof bits);
    bits = bits >> dropped << dropped | std::uint64_t{1} << (dropped - 1);
    std::memcpy(&ridge, &bits, sizeof bits);
    return ridge;
}

// The t that maximises shape log t + slope t - curvature t^2 / 2; it may be infinite.
double peak(double shape, double slope, double curvature) {
    const double root = std::sqrt(slope * slope + 4 * shape * curvature);
    return slope > 0 ? (slope + root) / (2 * curvature) : 2 * shape / (root - slope);
}

}  // namespace

double fragments_in(const LocusMatrix& matrix) {
    return std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0);
}

// The log of the new amount has an asymmetric Laplace distribution. Its tails are heavier than
// the likelihood's, so the chain does not stick far from the mode.
struct SparseChain::Proposal {
    double mode, left, right;
    double death;  // the probability of proposing zero instead, for a column that is on
    bool narrow;   // the log of the amount is well determined

    double decay_at(double amount) const {
        const double offset = quick_log(amount / mode);
        return std::max(-offset / left, offset / right);
    }
};

SparseChain::SparseChain(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                         const TypicalUsage& typical)
    : fragments_(fragments_in(matrix)),
      random_(seed),
      likelihood_(matrix),
      lines_(matrix.columns()),
      line_(matrix.columns()),
      all_(matrix.columns()),
      log_odds_(matrix.log_odds),
      scales_(matrix.columns()) {
    log_odds_.resize(matrix.columns());
    source_of_.reserve(matrix.columns());
    inverse_lengths_.reserve(matrix.columns());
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

    shifts_.resize(sources_.size() + 1);
    on_.reserve(all_.size());
    start(matrix);
    set_prior(prior, typical);
}

void SparseChain::start(const LocusMatrix& matrix) {
    EmOptions options;
    options.tolerance = 0.5;
    options.max_iterations = 12;
    amounts_ = fit_em(matrix, options).shares;
    for (const std::uint32_t c : all_) {
        if (amounts_[c] > 0) amounts_[c] = std::max(amounts_[c] * fragments_, least_amount);
        list(c, false, amounts_[c] > 0);
        sources_[source_of_[c]].on += amounts_[c] > 0;
        sources_[source_of_[c]].rate += rate(c);
    }
    proposed_ = amounts_;
    fit_lines(amounts_);
    for (const std::uint32_t c : on_) draw_scale(c);
}

void SparseChain::set_prior(const SparsePrior& prior, const TypicalUsage& typical) {
    concentration_ = prior.concentration;
    for (Source& source : sources_) {
        const auto size = static_cast<double>(source.columns.size());
        const LevelPrior& level = source.level = source.is_gene ? prior.gene : prior.background;
        const double level_constant = std::log(level.on / level.log_spread) - half_log_two_pi;
        source.constants = {std::log1p(-level.on), level_constant};
        if (size > 1) {
            const double on = source.isoform_on =
                prior.isoform_on[SparsePrior::size_class(source.columns.size())];
            const double log_none = size * std::log1p(-on);
            const double base = level_constant + log_none - std::log(-std::expm1(log_none));
            const double each = std::log(on / (1 - on)) - log_gamma(concentration_);
            source.tilt = Tilt(typical, source.columns, on, concentration_);
            source.constants.resize(1);
            source.constants.reserve(source.columns.size() + 1);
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
    return source.constants[on] - score * score / 2 - on * concentration_ * log_rate +
           log_tilt(source, rate);
}

// At the proposed amounts.
double SparseChain::log_tilt(const Source& source, double rate) const {
    return source.tilt ? source.tilt.log_at(proposed_.data(), inverse_lengths_.data(), rate) : 0;
}

void SparseChain::adapt(std::size_t sweeps) {
    std::vector<double> centre(all_.size());
    for (std::size_t i = 0; i < sweeps; ++i) {
        sweep();
        for (const std::uint32_t c : all_) centre[c] += amounts_[c] / sweeps;
    }
    fit_lines(std::move(centre));
}

void SparseChain::fit_lines(std::vector<double> centre) {
    for (double& amount : centre) amount += smoothing * std::min(fragments_, 1.0);
    Quadratic quadratic = likelihood_.centre_on(centre);
    find_rivals(quadratic);
    lines_.reset(std::move(quadratic));
    log_likelihood_ = likelihood_.evaluate(on_, amounts_.data());
}

void SparseChain::find_rivals(const Quadratic& quadratic) {
    const auto curvature = [&](std::uint32_t one, std::uint32_t other) {
        return quadratic.curvatures[one * quadratic.slopes.size() + other];
    };
    rivals_.clear();
    rivals_.reserve(rivals_of_each * all_.size());
    std::vector<Rivals> near;
    near.reserve(all_.size());
    for (const std::uint32_t c : all_) {
        near.clear();
        for (const std::uint32_t other : sources_[source_of_[c]].columns) {
            const double distance =
                curvature(c, c) + curvature(other, other) - 2 * curvature(c, other);
            if (other != c) near.push_back({std::min(c, other), std::max(c, other), distance});
        }
        const auto last = near.begin() + std::ptrdiff_t(std::min(near.size(), rivals_of_each));
        std::partial_sort(near.begin(), last, near.end(),
                          [](const Rivals& a, const Rivals& b) { return a.distance < b.distance; });
        rivals_.insert(rivals_.end(), near.begin(), last);
    }
    const auto key = [](const Rivals& of) { return std::pair(of.one, of.other); };
    std::sort(rivals_.begin(), rivals_.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
    const auto same = [&](auto& a, auto& b) { return key(a) == key(b); };
    rivals_.erase(std::unique(rivals_.begin(), rivals_.end(), same), rivals_.end());
}

// Gives the whole amount of the one that is on to the one that is off. By steps the chain would
// have to pass through both being on, which a sparse prior makes rare.
void SparseChain::exchange(Rivals rivals) {
    const double one = amounts_[rivals.one], other = amounts_[rivals.other], amount = one + other;
    if (((one > 0) == (other > 0)) | (amount * amount * rivals.distance > furthest_exchange))
        return;
    const std::uint32_t from = one > 0 ? rivals.one : rivals.other,
                        to = rivals.one + rivals.other - from;
    Source& gene = sources_[source_of_[from]];
    std::uint32_t& listed = *std::find(on_.begin(), on_.end(), from);
    std::swap(proposed_[from], proposed_[listed = to]);
    double rate = 0;
    for (const std::uint32_t c : gene.columns) rate += proposed_[c] * inverse_lengths_[c];
    const double prior = log_prior(gene, gene.on, rate);
    const double log_likelihood = likelihood_.evaluate(on_, proposed_.data());
    const double gain = log_likelihood - log_likelihood_ + prior - gene.log_prior + log_odds_[to] -
                        log_odds_[from] +
                        concentration_ * quick_log(inverse_lengths_[to] / inverse_lengths_[from]);
    if (!(gain > -random_.exponential())) return std::swap(proposed_[listed = from], proposed_[to]);
    std::swap(amounts_[from], amounts_[to]);
    draw_scale(from);
    draw_scale(to);
    log_likelihood_ = log_likelihood;
    gene.rate = rate;
    gene.log_prior = prior;
}

void SparseChain::draw_scale(std::uint32_t column) {
    const double scale = scales_[column] = amounts_[column] * random_.exponential();
    lines_.set_ridge(column, scale > 0 ? rounded(1 / (scale * scale)) : 0);
}

void SparseChain::sweep(const std::vector<std::uint32_t>& columns) {
    for (const std::uint32_t column : columns) {
        stop_if_cancelled();
        step(column);
    }
    // Each pair is tried half of the time, or twins would only take turns.
    for (std::size_t first = 0; first < rivals_.size(); first += 64) {
        std::uint64_t chosen = random_.bits();
        if (rivals_.size() - first < 64) chosen >>= 64 - (rivals_.size() - first);
        for (; chosen; chosen &= chosen - 1) exchange(rivals_[first + __builtin_ctzll(chosen)]);
    }
}

void SparseChain::sweep() {
    sweep(all_);
    for (Source& source : sources_) {
        if (source.columns.size() > 1 && source.columns.size() < all_.size()) flip(source);
    }
}

// Turns a whole gene off, or on with rates from the prior. One isoform at a time would not do it
// where the prior wants most of them on.
void SparseChain::flip(Source& gene) {
    const bool was_on = gene.on > 0;
    const double rate = was_on ? 0 : propose_from_prior(gene);
    double log_odds =
        quick_log(gene.level.on / (1 - gene.level.on)) + log_tilt(gene, was_on ? gene.rate : rate);
    std::size_t on = 0;
    for (const std::uint32_t c : gene.columns) {
        if (proposed_[c] > 0) log_odds += log_odds_[c];
        if (was_on) proposed_[c] = 0;
        list(c, amounts_[c] > 0, proposed_[c] > 0);
        on += proposed_[c] > 0;
    }
    const double log_likelihood = likelihood_.evaluate(on_, proposed_.data());
    const double gain = log_likelihood - log_likelihood_ + (was_on ? -log_odds : log_odds);
    if (!(gain > -random_.exponential())) {
        for (const std::uint32_t c : gene.columns) {
            list(c, proposed_[c] > 0, amounts_[c] > 0);
            proposed_[c] = amounts_[c];
        }
        return;
    }
    for (const std::uint32_t c : gene.columns) {
        amounts_[c] = proposed_[c];
        draw_scale(c);
    }
    log_likelihood_ = log_likelihood;
    gene.on = on;
    gene.rate = rate;
    gene.log_prior = log_prior(gene, on, rate);
}

// Returns the gene's rate.
double SparseChain::propose_from_prior(const Source& gene) {
    double sum = 0, rate = 0;
    while (sum == 0) {
        for (const std::uint32_t c : gene.columns) {
            sum += proposed_[c] =
                random_.uniform() < gene.isoform_on ? random_.gamma(concentration_) : 0;
        }
    }
    const double level = std::exp(gene.level.log_mean + gene.level.log_spread * random_.normal());
    for (const std::uint32_t c : gene.columns) {
        if (proposed_[c] == 0) continue;
        proposed_[c] = std::max(proposed_[c] * level / sum / inverse_lengths_[c], least_amount);
        rate += proposed_[c] * inverse_lengths_[c];
    }
    return rate;
}

// The likelihood of the total is a gamma density, so only the levels' priors can refuse it.
double SparseChain::redraw_total(double total) {
    const double proposed = random_.gamma(fragments_), shift = quick_log(proposed / total);
    double gain = 0;
    for (const Source& source : sources_) {
        if (source.on == 0) continue;
        const double offset = quick_log(source.rate) - source.level.log_mean;
        gain -= shift * (offset + shift / 2) / (source.level.log_spread * source.level.log_spread);
    }
    return gain > -random_.exponential() ? proposed : total;
}

double SparseChain::step_cost() const {
    const auto columns = static_cast<double>(all_.size()), on = static_cast<double>(on_.size());
    const double summed = std::min<double>(on, PoissonLikelihood::most_summed);
    return 150 + 8 * on + likelihood_.rows() * (1 + summed / 16) + columns * columns / 40;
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
        for (const Line::Step& step : line_) {
            const bool sibling = source_of_[step.column] == source_of_[column];
            growth += sibling * step.size * inverse_lengths_[step.column];
        }
        const double near = std::clamp(slope > 0 ? slope / curvature : 0, line_.low, line_.high);
        const double rate_near = source.rate + growth * (near - amounts_[column]);
        if (growth > 0 && rate_near > 0) slope -= others * concentration_ * growth / rate_near;
    }
    Proposal proposal;
    proposal.mode = std::clamp(peak(shape, slope, curvature),
                               line_.low + std::min(line_.low, width) / 8, line_.high - width / 8);
    double precision = shape + curvature * proposal.mode * proposal.mode;
    proposal.left = 1 / std::sqrt(precision) + left_skew / precision;
    proposal.right = 1 / std::sqrt(precision + right_skew);
    proposal.narrow = precision > precision_far_from_zero;
    proposal.death = line_.low > 0 ? 0 : proposal.narrow ? rare_death : usual_death;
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
    const double from = amounts_[column], spread = proposal.left + proposal.right;
    // The proposal's density is exp(-decay) / spread.
    double needed = -random_.exponential(), to = 0;
    if (from > 0) needed += proposal.decay_at(from);
    if (from > 0 && random_.uniform() < proposal.death) {
        needed += quick_log(spread * proposal.death);
    } else {
        const double decay = random_.exponential();
        const bool leftward = random_.uniform() * spread < proposal.left;
        to = proposal.mode * quick_exp(decay * (leftward ? -proposal.left : proposal.right));
        if (!(to > std::max(line_.low, least_amount) && to < std::min(line_.high, most_amount)))
            return;
        needed -= from > 0 ? decay : decay + quick_log(spread * proposal.death);
    }
    // A new scale costs an update of the lines, and a column that barely moves seldom needs one.
    const bool keep_scale = from > 0 && to > 0 && proposal.narrow && random_.bits() % 8 != 0;
    if (keep_scale) needed += quick_log(to / from) + scales_[column] * (from - to) / (from * to);
    if (try_move(column, to, needed) && !keep_scale) draw_scale(column);
}

// Moves along the line if the log of the ratio of the posterior's densities is above `needed`.
// The density is that of the log of this column's amount, and of the other amounts themselves.
bool SparseChain::try_move(std::uint32_t column, double to, double needed) {
    const double from = amounts_[column];
    proposed_[column] = to;
    list(column, from > 0, to > 0);
    double gain = shift_others(to - from);
    const double log_likelihood = likelihood_.evaluate(on_, proposed_.data());
    gain += shift_levels(column) + ((to > 0) - (from > 0)) * log_odds_[column];
    const double length = 1 / inverse_lengths_[column];
    gain += concentration_ * quick_log((to > 0 ? to : length) / (from > 0 ? from : length));
    gain += log_likelihood - log_likelihood_;
    if (!(gain > needed && std::isfinite(gain))) {
        for (const Line::Step& step : line_) proposed_[step.column] = amounts_[step.column];
        proposed_[column] = from;
        list(column, to > 0, from > 0);
        return false;
    }
    for (const Line::Step& step : line_) amounts_[step.column] = proposed_[step.column];
    amounts_[column] = to;
    log_likelihood_ = log_likelihood;
    for (std::size_t at = 0; at < shift_count_; ++at) {
        const Shift& shift = shifts_[at];
        shift.source->on = shift.on;
        shift.source->rate = shift.rate;
        shift.source->log_prior = shift.log_prior;
    }
    return true;
}

// Proposes the other columns' amounts, and returns the change in the log density of their own
// terms of the prior, and of their scales.
double SparseChain::shift_others(double distance) {
    if (line_.count == 0) return 0;
    double growth = 1, strain = 0;
    for (const Line::Step& step : line_) {
        const double before = amounts_[step.column], change = step.size * distance;
        const double after = proposed_[step.column] = before + change;
        if (after < least_amount) return -HUGE_VAL;
        const double inverse = 1 / (before * after);
        growth *= after * after * inverse;
        strain += scales_[step.column] * change * inverse;
    }
    return (concentration_ - 2) * quick_log(growth) + strain;
}

// Finds where the proposal takes each source, and returns the change in their log priors.
double SparseChain::shift_levels(std::uint32_t column) {
    shift_count_ = 0;
    const auto add = [&](std::uint32_t c) {  // without a branch, which would be mispredicted
        Source& source = sources_[source_of_[c]];
        shifts_[shift_count_].source = &source;
        shift_count_ += !std::exchange(source.shifted, true);
        source.change += (proposed_[c] - amounts_[c]) * inverse_lengths_[c];
    };
    add(column);
    for (const Line::Step& step : line_) add(step.column);
    double change = 0;
    for (std::size_t at = 0; at < shift_count_; ++at) {
        Shift& shift = shifts_[at];
        shift.source->shifted = false;
        shift.on =
            shift.source->on + (at == 0) * ((proposed_[column] > 0) - (amounts_[column] > 0));
        shift.rate = shift.source->rate + std::exchange(shift.source->change, 0);
        if (shift.rate < shift.source->rate / 2) {  // the difference has lost precision
            shift.rate = 0;
            for (const auto c : shift.source->columns)
                shift.rate += proposed_[c] * inverse_lengths_[c];
        }
        shift.log_prior = log_prior(*shift.source, shift.on, shift.rate);
        change += shift.log_prior - shift.source->log_prior;
    }
    return change;
}

// Keeps `on_` in step with a column of the proposal.
void SparseChain::list(std::uint32_t column, bool was_on, bool on) {
    if (on && !was_on) on_.push_back(column);
    if (was_on && !on) {
        *std::find(on_.rbegin(), on_.rend(), column) = on_.back();
        on_.pop_back();
    }
}

}  // namespace pyiso
