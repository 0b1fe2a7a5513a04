// The little dense linear algebra that the kernels need, with sums in a fixed order.
#pragma once

#include <cstddef>
#include <vector>

namespace pyiso {

double dot(const double* first, const double* second, std::size_t size);

// Scales non-negative values to a sum of 1, and returns the sum that they had.
double normalise(std::vector<double>& values);

// The lower triangular L of a positive definite matrix L L', which gains and loses variables.
class Cholesky {
  public:
    explicit Cholesky(std::size_t capacity) : stride_(capacity), lower_(capacity * capacity) {}
    // Of a whole square matrix.
    Cholesky(const std::vector<double>& matrix, std::size_t size, double ridge);

    std::size_t size() const { return size_; }
    void clear() { size_ = 0; }
    // `entries` is the matrix's new last row. Its diagonal entry grows by the share `ridge`, which
    // lets a singular matrix through.
    void append(const double* entries, double ridge);
    void remove(std::size_t index);
    double diagonal(std::size_t i) const { return 1 / row(i)[i]; }
    double below_diagonal(std::size_t i, std::size_t j) const { return row(i)[j]; }
    std::vector<double> inverse() const;  // of L L'

    // Each replaces `values` by its product with the inverse of L, of L', or of L L'.
    void solve_lower(double* values) const;
    void solve_upper(double* values) const;
    void solve(double* values) const {
        solve_lower(values);
        solve_upper(values);
    }

  private:
    double* row(std::size_t i) { return lower_.data() + i * stride_; }
    const double* row(std::size_t i) const { return lower_.data() + i * stride_; }

    std::size_t size_ = 0, stride_;
    std::vector<double> lower_;  // by row, with the diagonal inverted
};

}  // namespace pyiso
