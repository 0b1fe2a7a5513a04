// What every inference kernel takes, and what it gives back.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace pyiso {

// A row is a class of fragments, and a column is a source of them: an isoform or a background.
// The likelihood of the columns' read shares x is the product over rows r of
// (sum over c of x[c] * probability(r, c)) ^ counts[r]. So a row's scale does not matter, and
// rows that were not observed may be left out. Every row has a positive entry.
struct LocusMatrix {
    static constexpr std::int32_t background = -1;

    std::vector<double> counts;             // by row; zero or more, and not always whole
    std::vector<double> probabilities;      // P(row | column), one column after another
    std::vector<double> effective_lengths;  // by column; positive
    std::vector<std::int32_t> genes;  // by column; 0, 1, ... within the locus, or `background`
    // By column, or empty: added to the log of its odds of being on, under the sparse prior.
    std::vector<double> log_odds = {};

    std::size_t rows() const { return counts.size(); }
    std::size_t columns() const { return effective_lengths.size(); }
    const double* column(std::size_t c) const { return probabilities.data() + c * rows(); }
    double probability(std::size_t r, std::size_t c) const { return column(c)[r]; }
};

struct Posterior {
    std::vector<double> shares;  // the point estimate of each column's share of the fragments
    std::vector<double> draws;   // such shares, equally weighted, one draw after another; or none
    // By draw, the locus's expected number of fragments. Empty unless the kernel models it.
    std::vector<double> totals;
    double effective_draws = 0;  // the effective sample size, for the column where it is lowest
    bool converged = true;       // an optimiser met its test, or a sampler mixed
};

}  // namespace pyiso
