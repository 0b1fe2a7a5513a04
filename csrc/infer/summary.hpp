// What is reported from the draws of any kernel.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "infer/matrix.hpp"

namespace pyiso {

// Equal-tailed intervals, stretched where need be to hold the point estimate.
struct Summary {
    // By column. NaN for a background, in a gene whose estimate is zero, and without draws.
    std::vector<double> psi_low, psi_high, psi_sd;
    // By gene, in fragments per base of effective length, summed over its isoforms. Without
    // draws they allow for counting noise alone.
    std::vector<double> rate_low, rate_high;
    std::vector<double> column_rate_low, column_rate_high;  // the same by column; NaN without draws
};

// A short chain has seen too little of the posterior, as a small sample has of its population. This
// is by how much the arms of an interval are to be longer than the draws' quantiles say.
double allowance_for_short_chain(const double* draws, std::size_t count, std::size_t stride);

Summary summarise(const LocusMatrix& matrix, const Posterior& posterior, std::uint64_t seed,
                  double level = 0.95);

// Each column's expected number of fragments in `count` evenly spaced draws, one after another.
// They carry counting noise as well as doubt about the shares. Draws repeat if there are too few.
std::vector<float> count_draws(const LocusMatrix& matrix, const Posterior& posterior,
                               std::size_t count, std::uint64_t seed);

// The shares that minimise the expected absolute error of the genes' shares, and of psi within
// each gene. What is most likely off gets zero, and columns that are alike get equal shares.
std::vector<double> central_shares(const LocusMatrix& matrix, const Posterior& posterior);

}  // namespace pyiso
