// How long to run a locus's chain, and on which columns.
#include "infer/sparse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "infer/diagnostics.hpp"
#include "infer/sparse_chain.hpp"
#include "infer/summary.hpp"

namespace pyiso {
namespace {

constexpr std::size_t burn_in_sweeps = 12;
constexpr double few_fragments = 20;
constexpr double least_sweeps = 100;
constexpr std::size_t pilot_sweeps = 48;
constexpr double usual_draws = 256;  // more are kept only on request, or for more effort
constexpr double least_effective_draws = 20;
constexpr double most_cost = 1e8;  // in the units of step_cost(), for an effort of 1
constexpr double patience = 1e4;
// A column whose share has a lower standard deviation is quiet, and is visited less often.
constexpr double quiet_deviation = 0.004;
constexpr std::size_t quiet_period = 4;

struct Mixing {
    std::vector<double> deviations;  // by column, of psi or of a background's share
    // The sum of deviation / effective draws. The error that sampling adds goes with it.
    double excess = 0;
    double effective_draws;  // for the worst column that is not quiet
};

class Run {
  public:
    Run(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed)
        : chain_(matrix, prior, seed), columns_(matrix.columns()), busy_(columns_) {
        std::iota(busy_.begin(), busy_.end(), 0);
        chain_.adapt(4);
        chain_.adapt(burn_in_sweeps);
    }

    std::size_t draws() const { return posterior_.totals.size(); }
    double sweep_cost() const {
        const double visits = busy_.size() + double(columns_ - busy_.size()) / quiet_period;
        return visits * chain_.step_cost();
    }

    void draw(std::size_t count, std::size_t thinning) {
        for (std::size_t i = 0; i < count; ++i) {
            for (std::size_t j = 0; j < thinning; ++j) {
                if (++sweeps_ % quiet_period == 0) {
                    chain_.sweep();
                } else {
                    chain_.sweep(busy_);
                }
            }
            const std::vector<double>& amounts = chain_.amounts();
            const double total = std::accumulate(amounts.begin(), amounts.end(), 0.0);
            for (const double amount : amounts) posterior_.draws.push_back(amount / total);
            posterior_.totals.push_back(total);
        }
    }

    // Keeps the last of every `factor` draws.
    void thin(std::size_t factor) {
        const std::size_t kept = draws() / factor;
        for (std::size_t i = 0; i < kept && factor > 1; ++i) {
            const std::size_t from = (i + 1) * factor - 1;
            posterior_.totals[i] = posterior_.totals[from];
            std::copy_n(&posterior_.draws[from * columns_], columns_,
                        &posterior_.draws[i * columns_]);
        }
        posterior_.totals.resize(kept);
        posterior_.draws.resize(kept * columns_);
    }

    void focus(const Mixing& mixing) {
        busy_.clear();
        for (std::uint32_t c = 0; c < columns_; ++c) {
            if (mixing.deviations[c] > quiet_deviation) busy_.push_back(c);
        }
    }

    Mixing assess(const LocusMatrix& matrix) const;
    Posterior take() { return std::move(posterior_); }

  private:
    SparseChain chain_;
    std::size_t columns_, sweeps_ = 0;
    std::vector<std::uint32_t> busy_;
    Posterior posterior_;
};

// A column is judged by its rate over its gene's mean rate. A gene with a few fragments weighs
// less, since its posterior is little but the prior.
Mixing Run::assess(const LocusMatrix& matrix) const {
    const auto count = static_cast<double>(draws());
    Mixing mixing{std::vector<double>(columns_), 0, count};
    std::vector<double> means(columns_), squares(columns_);
    for (std::size_t i = 0; i < draws(); ++i) {
        for (std::size_t c = 0; c < columns_; ++c) {
            const double share = posterior_.draws[i * columns_ + c];
            means[c] += share / count;
            squares[c] += share * share / count;
        }
    }
    const double total =
        std::accumulate(posterior_.totals.begin(), posterior_.totals.end(), 0.0) / count;
    for (const SparseChain::Source& source : chain_.sources()) {
        double rate = 0, share = 0;
        for (const std::uint32_t c : source.columns) {
            rate += means[c] / matrix.effective_lengths[c];
            share += means[c];
        }
        const double weight = share * total / (share * total + few_fragments);
        for (const std::uint32_t c : source.columns) {
            const double deviation = std::sqrt(std::max(squares[c] - means[c] * means[c], 0.0));
            if (deviation < 1e-7) continue;
            const double unit = source.is_gene ? rate * matrix.effective_lengths[c] : 1;
            mixing.deviations[c] = std::min(deviation / unit, 0.5);
            if (mixing.deviations[c] <= quiet_deviation || !source.is_gene) continue;
            const double effective = effective_sample_size(&posterior_.draws[c], draws(), columns_);
            mixing.excess += weight * mixing.deviations[c] / effective;
            mixing.effective_draws = std::min(mixing.effective_draws, effective);
        }
    }
    return mixing;
}

}  // namespace

Posterior sample_sparse(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                        std::size_t min_draws, double effort) {
    if (!has_fragments(matrix)) {
        Posterior nothing;
        nothing.shares.resize(matrix.columns());
        return nothing;
    }
    Run run(matrix, prior, seed);
    run.draw(pilot_sweeps, 1);
    Mixing mixing = run.assess(matrix);
    run.focus(mixing);

    // This many sweeps minimise the sum over loci of excess error, for the time that all take.
    const double most_sweeps = effort * most_cost / run.sweep_cost();
    const double worthwhile =
        effort * patience * std::sqrt(mixing.excess * pilot_sweeps / run.sweep_cost());
    double sweeps = std::max(std::min(std::max(worthwhile, least_sweeps * effort), most_sweeps),
                             2.0 * pilot_sweeps);
    const double most_draws = usual_draws * std::sqrt(std::max(effort, 1.0));
    auto thinning = static_cast<std::size_t>(std::ceil(sweeps / most_draws));
    const std::size_t draws = std::max(static_cast<std::size_t>(sweeps) / thinning, min_draws);
    for (std::size_t factor = thinning;; factor = 2, thinning *= 2) {
        run.thin(factor);
        run.draw(draws - run.draws(), thinning);
        mixing = run.assess(matrix);
        if (mixing.effective_draws >= least_effective_draws) break;
        if (2.0 * draws * thinning > std::min(most_sweeps, 8 * sweeps)) break;
    }
    Posterior posterior = run.take();
    posterior.effective_draws = mixing.effective_draws;
    posterior.converged = mixing.effective_draws >= least_effective_draws;
    posterior.shares = central_shares(matrix, posterior);
    return posterior;
}

}  // namespace pyiso
