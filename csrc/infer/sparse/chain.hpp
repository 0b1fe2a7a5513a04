// A Markov chain over one locus's amounts: each column's expected number of fragments.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "infer/matrix.hpp"
#include "infer/random.hpp"
#include "infer/sparse/likelihood.hpp"
#include "infer/sparse/lines.hpp"
#include "infer/sparse/sparse.hpp"

namespace pyiso {

double fragments_in(const LocusMatrix& matrix);

class SparseChain {
  public:
    // What has a level of its own: a gene, or one background.
    struct Source {
        bool is_gene = false;
        std::vector<std::uint32_t> columns;
        LevelPrior level = {};
        double isoform_on = 1;
        Tilt tilt;
        std::vector<double> constants;  // the log prior's, by the number of columns that are on
        std::size_t on = 0;             // the number of columns that are on
        double rate = 0;
        double log_prior = 0;  // but for the powers of the columns' own rates
        // While a proposal is weighed: whether it moves this source, and by what rate.
        bool shifted = false;
        double change = 0;
    };

    // The matrix has some fragments. The chain starts from the maximum of the likelihood.
    SparseChain(const LocusMatrix& matrix, const SparsePrior& prior, std::uint64_t seed,
                const TypicalUsage& typical = {});

    void set_prior(const SparsePrior& prior, const TypicalUsage& typical = {});
    // Sweeps, and then fits the proposals to where the chain has been.
    void adapt(std::size_t sweeps);
    // One Metropolis-Hastings step for each of these columns, and a try at exchanging rivals.
    void sweep(const std::vector<std::uint32_t>& columns);
    // The same for every column, and a try at turning each gene on or off.
    void sweep();

    // A step that changes only the sum of the amounts, which is `total`. The chain stays put.
    double redraw_total(double total);

    double fragments() const { return fragments_; }
    const std::vector<double>& amounts() const { return amounts_; }
    double rate(std::size_t column) const { return amounts_[column] * inverse_lengths_[column]; }
    double log_odds(std::size_t column) const { return log_odds_[column]; }
    const std::vector<Source>& sources() const { return sources_; }
    // Roughly the nanoseconds that a step takes, from the sizes alone.
    double step_cost() const;

  private:
    struct Proposal;
    // The proposed state of a source.
    struct Shift {
        Source* source;
        std::size_t on;
        double rate, log_prior;
    };

    // Two isoforms of a gene that fit the fragments nearly alike.
    struct Rivals {
        std::uint32_t one, other;
        double
            distance;  // the curvature of the likelihood, as an amount goes from one to the other
    };

    void start(const LocusMatrix& matrix);
    void fit_lines(std::vector<double> centre);
    void find_rivals(const Quadratic& quadratic);
    void exchange(Rivals rivals);
    void draw_scale(std::uint32_t column);
    void flip(Source& gene);
    double propose_from_prior(const Source& gene);
    void step(std::uint32_t column);
    Proposal fit_proposal(std::uint32_t column) const;
    bool try_move(std::uint32_t column, double to, double needed);
    double shift_others(double distance);
    double shift_levels(std::uint32_t column);
    double log_prior(const Source& source, std::size_t on, double rate) const;
    double log_tilt(const Source& source, double rate) const;
    void list(std::uint32_t column, bool was_on, bool on);

    double fragments_;
    Random random_;
    PoissonLikelihood likelihood_;
    Lines lines_;
    Line line_;
    double concentration_ = 1, log_likelihood_ = 0;

    std::vector<Source> sources_;
    std::vector<std::uint32_t> all_, on_, source_of_;
    std::vector<double> inverse_lengths_, log_odds_, amounts_, proposed_;
    // Part of the chain's state. A column's scale is exponential, with its amount as the mean, and
    // sets its ridge. So small columns give way little, and yet every step can be reversed.
    std::vector<double> scales_;
    std::vector<Shift> shifts_;  // the first `shift_count_` are in use
    std::size_t shift_count_ = 0;
    std::vector<Rivals> rivals_;
};

}  // namespace pyiso
