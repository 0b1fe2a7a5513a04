// A locus matrix's likelihood, laid out for vector code.
#pragma once

#include <cstddef>
#include <vector>

#include "infer/matrix.hpp"

namespace pyiso {

// The sum of weight * log(value), for positive values and a size that is whole lanes.
double sum_weighted_logs(const double* weights, const double* values, std::size_t size);

// Holds the observed rows, each scaled to a largest entry of 1, and pads them to whole lanes with
// rows of ones that have no count. Arrays by row have rows() entries, padding included.
class Mixture {
  public:
    // A positive `pseudocount` adds, for each column, a row that it alone explains. That is a
    // Dirichlet prior whose concentration is greater by one.
    explicit Mixture(const LocusMatrix& matrix, double pseudocount = 0);

    std::size_t rows() const { return counts_.size(); }
    std::size_t columns() const { return columns_; }
    const std::vector<double>& counts() const { return counts_; }
    double total() const { return total_; }
    const double* column(std::size_t c) const { return entries_.data() + c * rows(); }

    // by_row[r] = the sum over c of entry(r, c) * by_column[c]. Zeros in by_column cost nothing.
    void mix(const double* by_column, double* by_row) const;
    // sums[i] = the sum over r of entry(r, chosen[i]) * by_row[r].
    void project(const double* by_row, const std::size_t* chosen, std::size_t count,
                 double* sums) const;
    // The same sums, but quicker for many columns if much of by_row is zero.
    void project_sparse(const double* by_row, const std::size_t* chosen, std::size_t count,
                        double* sums) const;
    // The sum over rows of count * log(fitted), for `fitted` from mix(). Zero counts as 1e-308.
    double log_likelihood(const double* fitted) const;
    // The sum over rows of count * entry(r, j) * entry(r, k) / fitted^2, for every j and k: the
    // negative Hessian of the log-likelihood.
    std::vector<double> information(const double* by_column) const;

  private:
    std::size_t columns_;
    double total_ = 0;
    std::vector<double> counts_, entries_;
};

}  // namespace pyiso
