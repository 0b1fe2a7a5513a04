// Empirical Bayes by stochastic EM (Celeux and Diebolt 1985): the chains of a sample of loci take
// a sweep, the prior is fitted to where they stand, and the later fits are averaged.
#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "common/hash.hpp"
#include "infer/log_gamma.hpp"
#include "infer/sparse/chain.hpp"
#include "infer/sparse/sparse.hpp"

namespace pyiso {
namespace {

constexpr std::size_t most_columns = 6000;   // in all the loci sampled
constexpr std::size_t most_entries = 20000;  // in one locus, counting at least ten rows a column
constexpr std::size_t rounds = 100;
constexpr std::size_t averaged_rounds = 40;
constexpr std::size_t rounds_between_adaptations = 25;
constexpr std::size_t loci_in_a_task = 32;
// What the defaults are worth, in observations, and the pooled `isoform_on` to one size class.
constexpr double default_weight = 4, pooled_weight = 40;
// Below this, values that no read could tell from zero are left to `isoform_on`.
constexpr double least_concentration = 0.2, most_concentration = 20;
constexpr double least_log_spread = 1.5;
// Nor is a typical background that is on fainter than this, in log units below a typical gene.
constexpr double faintest_background = 7;

struct Proportion {
    double successes = 0, trials = 0;

    double shrunk_to(double usual, double weight) const {
        return (successes + weight * usual) / (trials + weight);
    }
};

struct LevelTally {
    Proportion on;
    double count = 0, sum = 0, squares = 0;

    void add(double log_rate) {
        ++count;
        sum += log_rate;
        squares += log_rate * log_rate;
    }

    LevelPrior fit(const LevelPrior& usual, double least_mean = -HUGE_VAL) const {
        const double mean = std::max((sum + usual.log_mean) / (count + 1), least_mean);
        const double deviations = squares - 2 * mean * sum + count * mean * mean;
        const double variance =
            (deviations + default_weight * usual.log_spread * usual.log_spread) /
            (count + default_weight);
        return {on.shrunk_to(usual.on, default_weight), mean,
                std::max(std::sqrt(variance), least_log_spread)};
    }
};

// The sufficient statistics of the chains' present states.
class Tally {
  public:
    explicit Tally(const SparsePrior& present) : present_(present) {}

    void add(const SparseChain& chain) {
        const auto& sources = chain.sources();
        const auto genes_on = std::count_if(sources.begin(), sources.end(),
                                            [](const auto& s) { return s.is_gene && s.on > 0; });
        for (const SparseChain::Source& source : sources) {
            if (source.columns.empty()) continue;
            const bool on = source.on > 0;
            LevelTally& level = source.is_gene ? genes_ : backgrounds_;
            // Loci without fragments are not seen, so count only what is beside another gene.
            if (genes_on > (source.is_gene && on)) {
                level.on.successes += on;
                ++level.on.trials;
            }
            if (on) level.add(std::log(source.rate));
            if (on && source.columns.size() > 1) add_isoforms(chain, source);
        }
    }

    SparsePrior fit() const {
        const SparsePrior usual;
        SparsePrior prior;
        prior.gene = genes_.fit(usual.gene);
        prior.background =
            backgrounds_.fit(usual.background, prior.gene.log_mean - faintest_background);
        prior.concentration = fit_concentration(usual.concentration);
        Proportion all;
        for (const Proportion& each : isoforms_) {
            all.successes += each.successes;
            all.trials += each.trials;
        }
        for (std::size_t i = 0; i < SparsePrior::size_classes; ++i) {
            const double pooled = all.shrunk_to(usual.isoform_on[i], default_weight);
            prior.isoform_on[i] = isoforms_[i].shrunk_to(pooled, pooled_weight);
        }
        return prior;
    }

  private:
    void add_isoforms(const SparseChain& chain, const SparseChain::Source& gene) {
        const std::size_t size = gene.columns.size(), size_class = SparsePrior::size_class(size);
        // The trials include those that turned no isoform on, and so were never seen.
        const double none = std::pow(1 - present_.isoform_on[size_class], size);
        isoforms_[size_class].successes += gene.on;
        for (const std::uint32_t c : gene.columns) {
            // A column that is off against its odds says that much less.
            const double odds = chain.rate(c) > 0 ? 1 : std::exp(chain.log_odds(c));
            isoforms_[size_class].trials += odds / (1 - none);
        }
        if (gene.on >= genes_by_on_.size()) genes_by_on_.resize(gene.on + 1);
        ++genes_by_on_[gene.on];
        for (const std::uint32_t c : gene.columns) {
            if (chain.rate(c) > 0) log_psi_ += std::log(chain.rate(c) / gene.rate);
        }
    }

    // The mode under a log-normal hyperprior, by golden section.
    double fit_concentration(double usual) const {
        const auto objective = [&](double log_value) {
            const double value = std::exp(log_value), distance = log_value - std::log(usual);
            double sum = value * log_psi_ - distance * distance;
            for (std::size_t k = 2; k < genes_by_on_.size(); ++k) {
                if (genes_by_on_[k] == 0) continue;
                sum += genes_by_on_[k] * (log_gamma(k * value) - k * log_gamma(value));
            }
            return sum;
        };
        double low = std::log(least_concentration), high = std::log(most_concentration);
        while (high - low > 1e-3) {
            const double inset = 0.382 * (high - low);
            if (objective(low + inset) < objective(high - inset)) {
                low += inset;
            } else {
                high -= inset;
            }
        }
        return std::exp((low + high) / 2);
    }

    const SparsePrior& present_;
    LevelTally genes_, backgrounds_;
    std::array<Proportion, SparsePrior::size_classes> isoforms_;
    std::vector<double> genes_by_on_;  // by the number of isoforms that are on
    double log_psi_ = 0;
};

// Makes `mean` the mean of `count` priors, of which `next` is the last.
void fold_in(SparsePrior& mean, const SparsePrior& next, std::size_t count) {
    const auto fold = [&](double& value, double other) { value += (other - value) / count; };
    for (std::size_t i = 0; i < SparsePrior::size_classes; ++i) {
        fold(mean.isoform_on[i], next.isoform_on[i]);
    }
    fold(mean.concentration, next.concentration);
    for (const auto level : {&SparsePrior::gene, &SparsePrior::background}) {
        fold((mean.*level).on, (next.*level).on);
        fold((mean.*level).log_mean, (next.*level).log_mean);
        fold((mean.*level).log_spread, (next.*level).log_spread);
    }
}

std::vector<std::size_t> choose_loci(const std::vector<const LocusMatrix*>& loci, Random random) {
    std::vector<std::size_t> order(loci.size()), chosen;
    std::iota(order.begin(), order.end(), 0);
    std::size_t columns = 0;
    for (std::size_t i = 0; i < loci.size() && columns < most_columns; ++i) {
        std::swap(order[i], order[i + random.bits() % (loci.size() - i)]);
        const LocusMatrix& locus = *loci[order[i]];
        const std::size_t entries = locus.columns() * std::max(locus.rows(), 10 * locus.columns());
        const double fragments = fragments_in(locus);
        if (entries > most_entries || fragments <= PoissonLikelihood::least_fragments ||
            fragments > PoissonLikelihood::most_fragments) {
            continue;
        }
        chosen.push_back(order[i]);
        columns += locus.columns();
    }
    return chosen;
}

}  // namespace

SparsePrior learn_sparse_prior(const std::vector<const LocusMatrix*>& loci,
                               const Executor& executor, std::uint64_t seed,
                               const std::function<LocusMatrix(std::size_t)>& whole) {
    const std::vector<std::size_t> chosen = choose_loci(loci, Random(seed));
    std::vector<std::unique_ptr<SparseChain>> chains(chosen.size());
    SparsePrior prior, mean;
    for (std::size_t round = 0; round < rounds; ++round) {
        const auto advance = [&](std::size_t i) {
            if (round == 0)
                chains[i] = std::make_unique<SparseChain>(
                    whole ? whole(chosen[i]) : *loci[chosen[i]], prior, mix(seed, i));
            chains[i]->set_prior(prior);
            if (round % rounds_between_adaptations == 0) chains[i]->adapt(4);
            chains[i]->sweep();
        };
        executor.for_each(
            (chosen.size() + loci_in_a_task - 1) / loci_in_a_task, [&](std::size_t task) {
                const std::size_t end = std::min(chosen.size(), (task + 1) * loci_in_a_task);
                for (std::size_t i = task * loci_in_a_task; i < end; ++i) advance(i);
            });
        Tally tally(prior);
        for (const auto& chain : chains) tally.add(*chain);
        prior = tally.fit();
        if (round + averaged_rounds >= rounds)
            fold_in(mean, prior, round + averaged_rounds + 1 - rounds);
    }
    return mean;
}

}  // namespace pyiso
