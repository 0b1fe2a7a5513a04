// How long to run a locus's chain, and on which columns.
#include "infer/sparse/sparse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "infer/diagnostics.hpp"
#include "infer/linear.hpp"
#include "infer/sparse/chain.hpp"
#include "infer/summary.hpp"

namespace pyiso {
namespace {

// These are for an effort of 1. The cost is in the units of SparseChain::step_cost().
constexpr double burn_in_sweeps = 6;
constexpr double pilot_sweeps = 20;
constexpr double least_sweeps = 32;
constexpr double patience = 5000;
constexpr double usual_draws = 160;
constexpr double most_cost = 1e8;
// No effort makes a chain cost more than this, though every chain has its least sweeps.
constexpr double highest_cost = 1e10;
// A chain with fewer effective draws goes on, up to so many times as long, and is then flagged.
constexpr double least_effective_draws = 5;
constexpr double most_extension = 8;
// A column whose psi has a lower standard deviation is quiet, and is visited less often.
constexpr double quiet_deviation = 0.004;
constexpr std::size_t quiet_period = 4;
// With this many fragments a gene has half of the full claim on time.
constexpr double few_fragments = 20;

// An isoform that expects fewer fragments than this mostly keeps its estimate when they are
// assigned. Otherwise one fragment would give a very short isoform an enormous rate.
constexpr double damping = 1;

struct Mixing {
    std::vector<std::uint32_t> busy;  // the columns that are not quiet
    double effective_draws = 0;       // the lowest among them
    // The sum of deviation / effective draws. The error that sampling adds is in proportion.
    double excess = 0;
};

class Run {
  public:
    Run(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
        const TypicalUsage& typical)
        : matrix_(matrix),
          chain_(matrix, prior, seed, typical),
          columns_(matrix.columns()),
          busy_(columns_) {
        std::iota(busy_.begin(), busy_.end(), 0);
    }

    void burn_in(std::size_t sweeps) { chain_.adapt(sweeps); }
    std::size_t draws() const { return posterior_.totals.size(); }
    void focus_on(const std::vector<std::uint32_t>& busy) { busy_ = busy; }
    double sweep_cost() const {
        const auto quiet = static_cast<double>(columns_ - busy_.size());
        return (busy_.size() + quiet / quiet_period) * chain_.step_cost();
    }

    void draw_until(std::size_t count, std::size_t thinning) {
        posterior_.draws.reserve(count * columns_);
        while (draws() < count) {
            for (std::size_t i = 0; i < thinning; ++i) {
                ++sweeps_ % quiet_period == 0 ? chain_.sweep() : chain_.sweep(busy_);
            }
            const std::vector<double>& amounts = chain_.amounts();
            const double total = std::accumulate(amounts.begin(), amounts.end(), 0.0);
            for (const double amount : amounts) posterior_.draws.push_back(amount / total);
            posterior_.totals.push_back(chain_.redraw_total(total));
        }
    }

    // Keeps the last of every `factor` draws.
    void thin(std::size_t factor) {
        const std::size_t kept = draws() / factor;
        double* shares = posterior_.draws.data();
        for (std::size_t i = 0; i < kept && factor > 1; ++i) {
            const std::size_t from = (i + 1) * factor - 1;
            posterior_.totals[i] = posterior_.totals[from];
            std::copy_n(shares + from * columns_, columns_, shares + i * columns_);
        }
        posterior_.totals.resize(kept);
        posterior_.draws.resize(kept * columns_);
    }

    Mixing assess() const;
    Posterior take() { return std::move(posterior_); }

  private:
    const LocusMatrix& matrix_;
    SparseChain chain_;
    std::size_t columns_, sweeps_ = 0;
    std::vector<std::uint32_t> busy_;
    Posterior posterior_;
};

// An isoform is judged by its rate over its gene's mean rate, and a background by its share.
Mixing Run::assess() const {
    const auto count = static_cast<double>(draws());
    std::vector<double> means(columns_), squares(columns_);
    for (std::size_t at = 0; at < posterior_.draws.size(); at += columns_) {
        for (std::size_t c = 0; c < columns_; ++c) {
            const double share = posterior_.draws[at + c];
            means[c] += share;
            squares[c] += share * share;
        }
    }
    Mixing mixing;
    mixing.effective_draws = count;
    for (const SparseChain::Source& source : chain_.sources()) {
        double rate = 0, fragments = 0;
        for (const std::uint32_t c : source.columns) {
            rate += means[c] / matrix_.effective_lengths[c];
            fragments += means[c] / count * chain_.fragments();
        }
        for (const std::uint32_t c : source.columns) {
            const double spread =
                std::sqrt(std::max(count * squares[c] - means[c] * means[c], 0.0));
            const double unit = source.is_gene ? rate * matrix_.effective_lengths[c] : count;
            if (spread <= quiet_deviation * unit) continue;
            mixing.busy.push_back(c);
            if (!source.is_gene) continue;
            const double effective = effective_sample_size(&posterior_.draws[c], draws(), columns_);
            const double claim = fragments / (fragments + few_fragments);
            mixing.excess += claim * std::min(spread / unit, 0.5) / effective;
            mixing.effective_draws = std::min(mixing.effective_draws, effective);
        }
    }
    return mixing;
}

Posterior run_chain(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                    std::size_t min_draws, double effort, const TypicalUsage& typical) {
    Run run(matrix, prior, seed, typical);
    const double least_cost = (burn_in_sweeps + pilot_sweeps + least_sweeps) * run.sweep_cost();
    const double care =
        std::clamp(std::min(std::sqrt(effort), highest_cost / least_cost), 1.0, 10.0);
    run.burn_in(static_cast<std::size_t>(care * burn_in_sweeps));
    run.draw_until(static_cast<std::size_t>(care * pilot_sweeps), 1);
    Mixing mixing = run.assess();
    run.focus_on(mixing.busy);

    // The square root gives the least excess over all loci, for the time that they take together.
    const double worthwhile = patience * std::sqrt(mixing.excess * run.draws() / run.sweep_cost());
    const double most_sweeps = std::min(effort * most_cost, highest_cost) / run.sweep_cost();
    const double sweeps = std::max(
        std::min(effort * std::max(worthwhile, least_sweeps), most_sweeps), care * least_sweeps);
    const double most_draws = care * usual_draws;
    auto thinning = static_cast<std::size_t>(std::ceil(sweeps / most_draws));
    const std::size_t draws = std::max(static_cast<std::size_t>(sweeps) / thinning, min_draws);
    for (std::size_t factor = thinning;; factor = 2, thinning *= 2) {
        run.thin(factor);
        run.draw_until(draws, thinning);
        mixing = run.assess();
        if (mixing.effective_draws >= care * least_effective_draws) break;
        if (2.0 * draws * thinning > std::min(most_sweeps, most_extension * sweeps)) break;
    }
    Posterior posterior = run.take();
    posterior.effective_draws = mixing.effective_draws;
    posterior.converged = mixing.effective_draws >= least_effective_draws;
    return posterior;
}

// Samples as if there were only as many fragments as the likelihood can resolve.
Posterior run_shallower_chain(LocusMatrix matrix, const SparsePrior& prior, std::uint64_t seed,
                              std::size_t min_draws, double effort, const TypicalUsage& typical) {
    const double scale = PoissonLikelihood::most_fragments / fragments_in(matrix);
    for (double& count : matrix.counts) count *= scale;
    for (double& length : matrix.effective_lengths) length *= scale;
    Posterior posterior = run_chain(matrix, prior, seed, min_draws, effort, typical);
    for (double& total : posterior.totals) total /= scale;
    return posterior;
}

// Turns the estimate of expected fragments into one of the fragments that were seen, by one step
// of EM. A row that the estimate cannot explain is shared out by the posterior mean.
void assign_fragments(const LocusMatrix& matrix, Posterior& posterior) {
    std::vector<double>& shares = posterior.shares;
    std::vector<double> means(shares.size());
    for (std::size_t at = 0; at < posterior.draws.size(); at += means.size()) {
        for (std::size_t c = 0; c < means.size(); ++c) means[c] += posterior.draws[at + c];
    }
    std::vector<double> assigned(shares.size());
    for (std::size_t r = 0; r < matrix.rows(); ++r) {
        for (const std::vector<double>* weights : {&shares, &means}) {
            double sum = 0;
            for (std::size_t c = 0; c < shares.size(); ++c)
                sum += (*weights)[c] * matrix.probability(r, c);
            if (sum == 0) continue;
            for (std::size_t c = 0; c < shares.size(); ++c) {
                assigned[c] += matrix.counts[r] * ((*weights)[c] * matrix.probability(r, c) / sum);
            }
            break;
        }
    }
    const double fragments = fragments_in(matrix);
    for (std::size_t c = 0; c < shares.size(); ++c) {
        const double amount = shares[c] * fragments;
        shares[c] =
            amount > 0 ? amount * (assigned[c] + damping) / (amount + damping) : assigned[c];
    }
    normalise(shares);
}

void check_options(const SparsePrior& prior, double effort) {
    const auto probability = [](double value) { return value > 0 && value < 1; };
    const auto positive = [](double value) { return value > 0 && std::isfinite(value); };
    bool sound = std::all_of(prior.isoform_on.begin(), prior.isoform_on.end(), probability) &&
                 positive(prior.concentration);
    for (const LevelPrior& level : {prior.gene, prior.background}) {
        sound &=
            probability(level.on) && std::isfinite(level.log_mean) && positive(level.log_spread);
    }
    if (!sound) throw std::invalid_argument("a parameter of the sparse prior is out of range");
    if (!positive(effort)) throw std::invalid_argument("the effort must be positive and finite");
}

}  // namespace

Posterior draw_sparse(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                      std::size_t min_draws, double effort, const TypicalUsage& typical) {
    check_options(prior, effort);
    check_usage(typical, matrix.columns());
    const double fragments = fragments_in(matrix);
    Posterior posterior;
    if (fragments > PoissonLikelihood::most_fragments) {
        posterior = run_shallower_chain(matrix, prior, seed, min_draws, effort, typical);
    } else if (fragments > PoissonLikelihood::least_fragments) {
        posterior = run_chain(matrix, prior, seed, min_draws, effort, typical);
    }
    return posterior;
}

void estimate_from_draws(const LocusMatrix& matrix, Posterior& posterior) {
    posterior.shares.resize(matrix.columns());
    posterior.shares = central_shares(matrix, posterior);
    if (!posterior.draws.empty()) assign_fragments(matrix, posterior);
}

Posterior sample_sparse(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                        std::size_t min_draws, double effort, const TypicalUsage& typical) {
    Posterior posterior = draw_sparse(matrix, prior, seed, min_draws, effort, typical);
    estimate_from_draws(matrix, posterior);
    return posterior;
}

}  // namespace pyiso
