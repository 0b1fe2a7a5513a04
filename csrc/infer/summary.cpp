#include "infer/summary.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "infer/diagnostics.hpp"
#include "infer/linear.hpp"
#include "infer/random.hpp"

namespace pyiso {
namespace {

using Columns = std::vector<std::size_t>;

// A part that is zero in more of the draws than this is estimated as zero, unless it is within
// the margin of the part that is most often on.
constexpr double likely_off = 0.4;
constexpr double off_margin = 0.1;
constexpr double least_widened = 0.005;  // a narrower interval of psi is not worth the time

// Draws of something that is often zero. Only the others are held, since sorting is the cost.
class Sample {
  public:
    void reserve(std::size_t count) { positive_.reserve(count); }
    std::size_t size() const { return size_; }
    void add(double value) {
        ++size_;
        if (value > 0) positive_.push_back(static_cast<float>(value));
    }
    void sort() { std::sort(positive_.begin(), positive_.end()); }
    double share_of_zeros() const { return static_cast<double>(zeros()) / size_; }
    void set_to_zero() { positive_.clear(); }
    // Of a sorted sample.
    double at(std::size_t rank) const { return rank < zeros() ? 0 : positive_[rank - zeros()]; }

    double deviation() const {
        const double mean = std::accumulate(positive_.begin(), positive_.end(), 0.0) / size_;
        double squares = zeros() * mean * mean;
        for (const float value : positive_) squares += (value - mean) * (value - mean);
        return std::sqrt(squares / size_);
    }

    // The value below which a new draw falls with this probability.
    double quantile(double probability) {
        const double place = std::clamp(probability * (size_ + 1) - 1, 0.0, size_ - 1.0);
        const auto rank = static_cast<std::size_t>(place);
        if (rank < zeros()) return 0;
        const auto first = positive_.begin(), last = positive_.end();
        const auto below = first + static_cast<std::ptrdiff_t>(rank - zeros());
        const auto above = std::min(below + 1, last - 1);
        if (below - first < last - below) {  // only the nearer tail is put in order
            std::partial_sort(first, above + 1, last);
        } else {
            std::partial_sort(positive_.rbegin(), std::reverse_iterator(below), positive_.rend(),
                              std::greater<>());
        }
        return *below + (place - rank) * (*above - *below);
    }

  private:
    std::size_t zeros() const { return size_ - positive_.size(); }

    std::size_t size_ = 0;
    std::vector<float> positive_;
};

std::size_t count_of_draws(const LocusMatrix& matrix, const Posterior& posterior) {
    return matrix.columns() > 0 ? posterior.draws.size() / matrix.columns() : 0;
}

void check_shape(const LocusMatrix& matrix, const Posterior& posterior) {
    const std::size_t draws = count_of_draws(matrix, posterior);
    if (posterior.shares.size() != matrix.columns() ||
        posterior.draws.size() != draws * matrix.columns() ||
        (!posterior.totals.empty() && posterior.totals.size() != draws)) {
        throw std::invalid_argument("the posterior does not have the matrix's columns");
    }
}

std::vector<Columns> columns_by_gene(const LocusMatrix& matrix) {
    std::vector<Columns> genes;
    for (std::size_t c = 0; c < matrix.columns(); ++c) {
        if (matrix.genes[c] == LocusMatrix::background) continue;
        const auto gene = static_cast<std::size_t>(matrix.genes[c]);
        if (gene >= genes.size()) genes.resize(gene + 1);
        genes[gene].push_back(c);
    }
    return genes;
}

// For one fragment in the locus.
double rate_of(const LocusMatrix& matrix, const Columns& gene, const double* shares) {
    double rate = 0;
    for (const std::size_t c : gene) rate += shares[c] / matrix.effective_lengths[c];
    return rate;
}

// For each isoform, from the draws in which the gene is on.
std::vector<Sample> psi_draws(const LocusMatrix& matrix, const Posterior& posterior,
                              const Columns& gene) {
    const std::size_t draws = count_of_draws(matrix, posterior);
    std::vector<Sample> samples(gene.size());
    for (Sample& sample : samples) sample.reserve(draws);
    for (std::size_t draw = 0; draw < draws; ++draw) {
        const double* shares = &posterior.draws[draw * matrix.columns()];
        const double rate = rate_of(matrix, gene, shares);
        for (std::size_t i = 0; i < gene.size() && rate > 0; ++i) {
            samples[i].add(shares[gene[i]] / (matrix.effective_lengths[gene[i]] * rate));
        }
    }
    return samples;
}

// The parts of a whole that have the least expected absolute error: their quantiles at the one
// level where these sum to 1.
std::vector<double> balanced_quantiles(std::vector<Sample>& parts) {
    double fewest_zeros = 1;
    for (const Sample& part : parts) fewest_zeros = std::min(fewest_zeros, part.share_of_zeros());
    for (Sample& part : parts) {
        if (part.share_of_zeros() > std::max(likely_off, fewest_zeros + off_margin))
            part.set_to_zero();
        part.sort();
    }
    const auto sum_at = [&](std::size_t rank) {
        double sum = 0;
        for (const Sample& part : parts) sum += part.at(rank);
        return sum;
    };
    std::size_t low = 0, high = parts[0].size() - 1;
    while (high - low > 1) {
        const std::size_t middle = (low + high) / 2;
        (sum_at(middle) < 1 ? low : high) = middle;
    }
    const double gap = sum_at(high) - sum_at(low);
    const double weight = gap > 0 ? std::clamp((1 - sum_at(low)) / gap, 0.0, 1.0) : 0;
    std::vector<double> values;
    for (const Sample& part : parts) {
        values.push_back(part.at(low) + weight * (part.at(high) - part.at(low)));
    }
    normalise(values);
    return values;
}

// The genes, and then each background by itself.
std::vector<Columns> columns_by_source(const LocusMatrix& matrix) {
    std::vector<Columns> sources = columns_by_gene(matrix);
    for (std::size_t c = 0; c < matrix.columns(); ++c) {
        if (matrix.genes[c] == LocusMatrix::background) sources.push_back({c});
    }
    return sources;
}

std::vector<double> source_shares(const LocusMatrix& matrix, const Posterior& posterior,
                                  const std::vector<Columns>& sources) {
    std::vector<Sample> samples(sources.size());
    for (std::size_t s = 0; s < sources.size(); ++s) {
        samples[s].reserve(count_of_draws(matrix, posterior));
        for (std::size_t at = 0; at < posterior.draws.size(); at += matrix.columns()) {
            double share = 0;
            for (const std::size_t c : sources[s]) share += posterior.draws[at + c];
            samples[s].add(share);
        }
    }
    return balanced_quantiles(samples);
}

bool close(double first, double second) { return std::abs(first - second) <= 1e-9 * first; }

// Two isoforms are twins if they have one effective length and one probability for each row.
void share_among_twins(const LocusMatrix& matrix, std::vector<double>& shares) {
    std::vector<bool> done(matrix.columns());
    for (std::size_t c = 0; c < matrix.columns(); ++c) {
        if (done[c] || matrix.genes[c] == LocusMatrix::background) continue;
        Columns twins = {c};
        double sum = shares[c];
        for (std::size_t other = c + 1; other < matrix.columns(); ++other) {
            if (done[other] || matrix.genes[other] == LocusMatrix::background) continue;
            if (close(matrix.effective_lengths[c], matrix.effective_lengths[other]) &&
                std::equal(matrix.column(c), matrix.column(c + 1), matrix.column(other), close)) {
                twins.push_back(other);
                sum += shares[other];
                done[other] = true;
            }
        }
        for (const std::size_t twin : twins) shares[twin] = sum / twins.size();
    }
}

// The posterior's draws, or else its point estimate, with the locus's expected fragments.
class ScaledDraws {
  public:
    ScaledDraws(const LocusMatrix& matrix, const Posterior& posterior, std::uint64_t seed)
        : posterior_(posterior),
          columns_(matrix.columns()),
          size_(count_of_draws(matrix, posterior)),
          fragments_(std::accumulate(matrix.counts.begin(), matrix.counts.end(), 0.0)),
          random_(seed) {}

    std::size_t size() const { return size_; }
    double fragments() const { return fragments_; }

    // Draw `index` of `count` that are evenly spaced.
    void get(std::size_t index, std::size_t count, std::vector<double>& amounts) {
        amounts.resize(columns_);
        if (size_ == 0) {
            for (std::size_t c = 0; c < columns_; ++c)
                amounts[c] = noisy(posterior_.shares[c] * fragments_);
            return;
        }
        const std::size_t draw = index * size_ / count;
        const double total =
            posterior_.totals.empty() ? noisy(fragments_) : posterior_.totals[draw];
        for (std::size_t c = 0; c < columns_; ++c) {
            amounts[c] = total * posterior_.draws[draw * columns_ + c];
        }
    }

  private:
    double noisy(double fragments) { return fragments > 0 ? random_.gamma(fragments) : 0; }

    const Posterior& posterior_;
    std::size_t columns_, size_;
    double fragments_;
    Random random_;
};

void add_psi_intervals(const LocusMatrix& matrix, const Posterior& posterior, const Columns& gene,
                       double tail, Summary& summary) {
    const double rate = rate_of(matrix, gene, posterior.shares.data());
    if (rate == 0 || posterior.draws.empty()) return;
    std::vector<Sample> samples = psi_draws(matrix, posterior, gene);
    for (std::size_t i = 0; i < gene.size(); ++i) {
        const std::size_t c = gene[i];
        const double psi = posterior.shares[c] / matrix.effective_lengths[c] / rate;
        const bool seen = samples[i].size() > 0;
        if (seen) summary.psi_sd[c] = samples[i].deviation();
        summary.psi_low[c] = std::min(psi, seen ? samples[i].quantile(tail) : 0);
        summary.psi_high[c] = std::max(psi, seen ? samples[i].quantile(1 - tail) : 1);
        // Only the default sampler, which models the totals, runs short chains.
        if (posterior.totals.empty() || summary.psi_high[c] - summary.psi_low[c] < least_widened)
            continue;
        const double more = allowance_for_short_chain(&posterior.draws[c], posterior.totals.size(),
                                                      matrix.columns());
        summary.psi_low[c] = std::max(psi - more * (psi - summary.psi_low[c]), 0.0);
        summary.psi_high[c] = std::min(psi + more * (summary.psi_high[c] - psi), 1.0);
    }
}

void add_rate_intervals(const LocusMatrix& matrix, const Posterior& posterior,
                        const std::vector<Columns>& genes, double tail, std::uint64_t seed,
                        Summary& summary) {
    ScaledDraws draws(matrix, posterior, seed);
    const std::size_t count = draws.size() > 0 ? draws.size() : draws.fragments() > 0 ? 400 : 1;
    std::vector<Sample> samples(genes.size()), of_columns(draws.size() > 0 ? matrix.columns() : 0);
    for (std::vector<Sample>* some : {&samples, &of_columns}) {
        for (Sample& sample : *some) sample.reserve(count);
    }
    std::vector<double> amounts;
    for (std::size_t i = 0; i < count; ++i) {
        draws.get(i, count, amounts);
        for (std::size_t g = 0; g < genes.size(); ++g) {
            samples[g].add(rate_of(matrix, genes[g], amounts.data()));
        }
        for (std::size_t c = 0; c < of_columns.size(); ++c)
            of_columns[c].add(amounts[c] / matrix.effective_lengths[c]);
    }
    for (std::size_t g = 0; g < genes.size(); ++g) {
        const double rate = draws.fragments() * rate_of(matrix, genes[g], posterior.shares.data());
        // Whatever the prior, no fragments cannot rule out a rate that often gives none.
        double lengths = 0;
        for (const std::size_t c : genes[g]) lengths += matrix.effective_lengths[c];
        const double unseen = lengths > 0 ? -std::log(2 * tail) * genes[g].size() / lengths : 0;
        summary.rate_low.push_back(std::min(rate, samples[g].quantile(tail)));
        summary.rate_high.push_back(std::max({rate, unseen, samples[g].quantile(1 - tail)}));
        for (const std::size_t c : genes[g]) {
            if (of_columns.empty() && rate > 0) continue;
            const double own =
                draws.fragments() * posterior.shares[c] / matrix.effective_lengths[c];
            // A gene that was not seen may have any one of its isoforms.
            const bool seen = rate > 0;
            summary.column_rate_low[c] = seen ? std::min(own, of_columns[c].quantile(tail)) : 0;
            summary.column_rate_high[c] = seen && genes[g].size() > 1
                                              ? std::max(own, of_columns[c].quantile(1 - tail))
                                              : summary.rate_high.back();
        }
    }
}

}  // namespace

// Student's 95% prediction interval over the normal one, for n effective draws, is 1 + 1.7 / (n -
// 2) to within a few per cent.
double allowance_for_short_chain(const double* draws, std::size_t count, std::size_t stride) {
    constexpr double fewest = 4;
    return 1 + 1.7 / (std::max(effective_sample_size(draws, count, stride), fewest) - 2);
}

Summary summarise(const LocusMatrix& matrix, const Posterior& posterior, std::uint64_t seed,
                  double level) {
    check_shape(matrix, posterior);
    if (!(level > 0 && level < 1)) throw std::invalid_argument("the level must be between 0 and 1");
    const double tail = (1 - level) / 2;
    const std::vector<Columns> genes = columns_by_gene(matrix);
    Summary summary;
    summary.psi_low.assign(matrix.columns(), std::numeric_limits<double>::quiet_NaN());
    summary.psi_high = summary.psi_sd = summary.psi_low;
    summary.column_rate_low = summary.column_rate_high = summary.psi_low;
    for (const Columns& gene : genes) add_psi_intervals(matrix, posterior, gene, tail, summary);
    add_rate_intervals(matrix, posterior, genes, tail, seed, summary);
    return summary;
}

std::vector<float> count_draws(const LocusMatrix& matrix, const Posterior& posterior,
                               std::size_t count, std::uint64_t seed) {
    check_shape(matrix, posterior);
    ScaledDraws draws(matrix, posterior, seed);
    std::vector<float> counts;
    counts.reserve(count * matrix.columns());
    std::vector<double> amounts;
    for (std::size_t i = 0; i < count; ++i) {
        draws.get(i, count, amounts);
        counts.insert(counts.end(), amounts.begin(), amounts.end());
    }
    return counts;
}

std::vector<double> central_shares(const LocusMatrix& matrix, const Posterior& posterior) {
    check_shape(matrix, posterior);
    if (posterior.draws.empty()) return posterior.shares;
    const std::vector<Columns> sources = columns_by_source(matrix);
    const std::vector<double> totals = source_shares(matrix, posterior, sources);
    std::vector<double> shares(matrix.columns());
    for (std::size_t s = 0; s < sources.size(); ++s) {
        if (totals[s] == 0) continue;
        const Columns& columns = sources[s];
        std::vector<double> within = {1};
        if (columns.size() > 1) {
            std::vector<Sample> samples = psi_draws(matrix, posterior, columns);
            within = balanced_quantiles(samples);
        }
        for (std::size_t i = 0; i < columns.size(); ++i)
            within[i] *= matrix.effective_lengths[columns[i]];
        normalise(within);
        for (std::size_t i = 0; i < columns.size(); ++i) shares[columns[i]] = totals[s] * within[i];
    }
    share_among_twins(matrix, shares);
    return shares;
}

}  // namespace pyiso
