#include "infer/classic/gibbs.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "common/parallel.hpp"
#include "infer/classic/laplace.hpp"
#include "infer/diagnostics.hpp"
#include "infer/linear.hpp"

namespace pyiso {
namespace {

constexpr double smallest_share = 1e-290;

// Assigns whole rows at once, so that the cost does not grow with depth.
//
// A count that is not whole is rounded up by some excess e, and its row's likelihood is divided by
// p^e again. That factor is the integral over v of v^(e - 1) exp(-v p), so with v drawn too the
// sampler stays exact: the conditional likelihood is the product of x^count exp(-rate x).
class Assignment {
  public:
    Assignment(const LocusMatrix& matrix, const std::vector<double>& likely_shares)
        : counts(matrix.columns()),
          rates(matrix.columns()),
          certain_(matrix.columns()),
          tails_(matrix.columns() + 1) {
        // With the likeliest columns first, most rows are dealt out after a few of them.
        std::vector<std::size_t> order(matrix.columns());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](std::size_t first, std::size_t second) {
            return likely_shares[first] > likely_shares[second];
        });
        const Mixture mixture(matrix);
        for (std::size_t r = 0; r < mixture.rows(); ++r) {
            if (mixture.counts()[r] > 0) add_row(mixture, r, order);
        }
    }

    void draw(const std::vector<double>& shares, Random& random) {
        counts = certain_;
        std::fill(rates.begin(), rates.end(), 0.0);
        for (const Row& row : rows_) {
            const Entry* entries = &entries_[row.first];
            tails_[row.size] = 0;
            for (std::size_t i = row.size; i-- > 0;) {
                tails_[i] = tails_[i + 1] + shares[entries[i].column] * entries[i].probability;
            }
            deal(row, random);
            if (row.excess == 0) continue;
            const double latent = random.gamma(row.excess) / tails_[0];
            for (std::size_t i = 0; i < row.size; ++i) {
                rates[entries[i].column] += latent * entries[i].probability;
            }
        }
    }

    std::vector<double> counts, rates;  // by column

  private:
    struct Entry {
        std::size_t column;
        double probability;
    };
    struct Row {
        std::size_t first, size;  // in entries_
        std::int64_t count;
        double excess;
    };

    void add_row(const Mixture& mixture, std::size_t r, const std::vector<std::size_t>& order) {
        const std::size_t first = entries_.size();
        for (std::size_t c : order) {
            if (mixture.column(c)[r] > 0) entries_.push_back({c, mixture.column(c)[r]});
        }
        const std::size_t size = entries_.size() - first;
        const double count = mixture.counts()[r], whole = std::ceil(count);
        if (size > 1)
            rows_.push_back({first, size, static_cast<std::int64_t>(whole), whole - count});
        if (size == 1) certain_[entries_.back().column] += count;
    }

    // A multinomial draw: by binomials while many fragments are left, and then one at a time.
    void deal(const Row& row, Random& random) {
        const Entry* entries = &entries_[row.first];
        std::int64_t left = row.count;
        std::size_t next = 0;
        for (; left > 4 && next + 1 < row.size; ++next) {
            const std::int64_t passed = random.binomial(left, tails_[next + 1] / tails_[next]);
            counts[entries[next].column] += static_cast<double>(left - passed);
            left = passed;
        }
        if (next + 1 == row.size) {
            counts[entries[next].column] += static_cast<double>(left);
            return;
        }
        for (; left > 0; --left) {
            const double point = random.uniform() * tails_[next];
            std::size_t i = next;
            while (point < tails_[i + 1]) ++i;
            ++counts[entries[i].column];
        }
    }

    std::vector<Entry> entries_;
    std::vector<Row> rows_;        // those that more than one column explains
    std::vector<double> certain_;  // by column, the counts of the other rows
    std::vector<double> tails_;    // for one row, the sums of its terms from each entry on
};

struct Schedule {
    std::size_t chains, burn_in, thinning;
};

class Chains {
  public:
    Chains(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random)
        : random_(random),
          columns_(matrix.columns()),
          concentration_(prior.concentration),
          prior_total_(prior.concentration * static_cast<double>(columns_)),
          fragments_(std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0)),
          weights_(prior_weights(matrix, prior)),
          approximation_(matrix, {std::max(prior.concentration, 1.0), prior.on_molecules}),
          assignment_(matrix, approximation_.centre()) {}

    // Each chain starts from its own draw of the normal approximation.
    Posterior run(void (Chains::*move)(), const Schedule& schedule, std::size_t draws) {
        const std::size_t kept = (draws + schedule.chains - 1) / schedule.chains;
        const auto advance = [&](std::size_t steps) {
            for (std::size_t step = 0; step < steps; ++step) {
                stop_if_cancelled();
                for (double& share : shares_) share = std::max(share, smallest_share);
                assignment_.draw(shares_, random_);
                (this->*move)();
            }
        };
        Posterior posterior;
        for (std::size_t chain = 0; chain < schedule.chains; ++chain) {
            LaplaceFit::Draw start;
            approximation_.draw(random_, 1, start);
            shares_ = start.shares;
            advance(schedule.burn_in);
            for (std::size_t i = 0; i < kept; ++i) {
                advance(schedule.thinning);
                posterior.draws.insert(posterior.draws.end(), shares_.begin(), shares_.end());
            }
        }
        posterior.shares = mean_of_draws(posterior.draws, weights_);
        judge_mixing(posterior, columns_);
        return posterior;
    }

    // Unnormalised shares y have the factors (sum y)^-fragments and (w . y)^-prior_total. A latent
    // gamma for each makes the y independent gammas, whichever shares bear the prior.
    void draw_conditional() {
        const double read_rate = fragments_ > 0 ? random_.gamma(fragments_) : 0;
        const double prior_rate = std::max(random_.gamma(prior_total_), smallest_share) /
                                  dot(weights_.data(), shares_.data(), columns_);
        const double scale = read_rate + prior_rate;
        for (std::size_t c = 0; c < columns_; ++c) {
            const double rate = read_rate + prior_rate * weights_[c] + assignment_.rates[c];
            const double amount = random_.gamma(concentration_ + assignment_.counts[c]);
            shares_[c] = std::max(amount, smallest_share) * (scale / rate);
        }
        normalise(shares_);
    }

    // One Metropolis step on each column's logit against all the others.
    void walk() {
        const std::vector<double>& counts = assignment_.counts;
        const double total = prior_total_ + std::accumulate(counts.begin(), counts.end(), 0.0);
        // The sums over the other columns are kept apart: subtraction would lose the small ones.
        later_.assign(columns_ + 1, {});
        for (std::size_t c = columns_; c-- > 0;) later_[c] = plus(later_[c + 1], c, shares_[c]);
        Sums earlier;
        for (std::size_t c = 0; c < columns_; ++c) {
            const Sums others{earlier.shares + later_[c + 1].shares,
                              earlier.weighted + later_[c + 1].weighted,
                              earlier.rated + later_[c + 1].rated};
            const double own = concentration_ + counts[c];
            const double step =
                2.4 * std::sqrt(log_variance(own) + log_variance(total - own)) * random_.normal();
            const double proposal = shares_[c] * std::exp(step);
            const Sums from = plus(others, c, shares_[c]), to = plus(others, c, proposal);
            const double gain = own * step -
                                (total - prior_total_) * std::log(to.shares / from.shares) -
                                prior_total_ * std::log(to.weighted / from.weighted) -
                                (to.rated / to.shares - from.rated / from.shares);
            if (gain + random_.exponential() > 0 && proposal > smallest_share * others.shares) {
                shares_[c] = proposal;
            }
            earlier = plus(earlier, c, shares_[c]);
        }
        normalise(shares_);
    }

  private:
    struct Sums {
        double shares = 0, weighted = 0, rated = 0;
    };
    Sums plus(const Sums& sums, std::size_t c, double share) const {
        return {sums.shares + share, sums.weighted + share * weights_[c],
                sums.rated + share * assignment_.rates[c]};
    }
    // Roughly the variance of the logarithm of a gamma variable.
    static double log_variance(double shape) { return 1 / (shape + 0.5) + 1 / (shape * shape); }

    Random& random_;
    const std::size_t columns_;
    const double concentration_, prior_total_, fragments_;
    const std::vector<double> weights_;
    const LaplaceFit approximation_;
    Assignment assignment_;
    std::vector<double> shares_;
    std::vector<Sums> later_;
};

}  // namespace

Posterior sample_gibbs(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                       std::size_t draws) {
    Chains chains(matrix, prior, random);
    Posterior posterior = chains.run(&Chains::draw_conditional, {4, 100, 1}, draws);
    const double thinning = 4 * fewest_effective_draws / posterior.effective_draws;
    if (thinning <= 1 || thinning > 50) return posterior;  // mixed, or beyond hope
    const auto steps = static_cast<std::size_t>(std::min(std::ceil(thinning), 16.0));
    return chains.run(&Chains::draw_conditional, {4, 100 * steps, steps}, draws);
}

Posterior sample_mh_gibbs(const LocusMatrix& matrix, const DirichletPrior& prior, Random& random,
                          std::size_t draws) {
    return Chains(matrix, prior, random).run(&Chains::walk, {6, 500, 10}, draws);
}

}  // namespace pyiso
