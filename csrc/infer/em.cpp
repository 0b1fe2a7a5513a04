// EM alone crawls where columns overlap, and never reaches zero. So it alternates with Newton steps
// that respect the bounds (sequential quadratic programming, as in Kim et al. 2020). EM in turn
// mends Newton's weakness, a share far below its optimum, which Newton can only double.
//
// With weights w that sum to 1, the maximum over x >= 0 of sum w log(A x) - sum x has sum x = 1,
// so the bounds are the only constraints. The gradient is score - 1, where score = A' (w / A x).
#include "infer/em.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "common/parallel.hpp"
#include "common/simd.hpp"
#include "infer/lanes.hpp"
#include "infer/linear.hpp"
#include "infer/mixture.hpp"

namespace pyiso {
namespace {

constexpr double rounding_floor = 1e-11;  // of a score
constexpr double ridge = 1e-11;           // keeps steps short along directions that no read sees
constexpr int opening_em_steps = 8;
constexpr std::size_t most_released = 8;  // columns that leave their bound at once

PYISO_VECTORISED void weigh_rows(const double* counts, double scale, const double* fitted,
                                 std::size_t rows, double* inverses, double* ratios) {
    for (std::size_t r = 0; r < rows; r += lane_count) {
        const Lanes inverse = 1 / lanes_at(fitted + r);
        lanes_at(inverses + r) = inverse;
        lanes_at(ratios + r) = lanes_at(counts + r) * scale * inverse;
    }
}

PYISO_VECTORISED void multiply(const double* first, const double* second, std::size_t rows,
                               double* products) {
    for (std::size_t r = 0; r < rows; r += lane_count) {
        lanes_at(products + r) = lanes_at(first + r) * lanes_at(second + r);
    }
}

// An upper bound on the sum of count * (u - log(1 + u)), where u = length * change / fitted. It
// needs no logarithm, and unlike a difference of likelihoods it stays exact for short steps.
PYISO_VECTORISED double shortfall(const double* counts, const double* changes,
                                  const double* inverses, double length, std::size_t rows) {
    Lanes sums = {};
    for (std::size_t r = 0; r < rows; r += lane_count) {
        const Lanes u = length * lanes_at(changes + r) * lanes_at(inverses + r);
        const Lanes divisor = 2 + (u < 0 ? u + u : u);
        sums += lanes_at(counts + r) * u * u / (divisor > 1e-12 ? divisor : 1e-100);
    }
    return add_up(sums);
}

class Optimiser {
  public:
    Optimiser(const Mixture& mixture, double tolerance)
        : mixture_(mixture),
          rows_(mixture.rows()),
          columns_(mixture.columns()),
          slack_(std::max(tolerance / mixture.total(), rounding_floor)),
          all_(columns_),
          storage_(5 * rows_ + 7 * columns_),
          factor_(columns_) {
        std::iota(all_.begin(), all_.end(), 0);
        free_.reserve(columns_);
        bound_.reserve(columns_);
        double* next = storage_.data();
        for (double** array : {&fitted_, &inverses_, &ratios_, &changes_, &by_row_}) {
            *array = next;
            next += rows_;
        }
        for (double** array :
             {&shares_, &scores_, &target_, &step_, &slopes_, &free_slopes_, &by_column_}) {
            *array = next;
            next += columns_;
        }
    }

    // `shares` is the start, and then the answer.
    bool run(std::vector<double>& shares, bool warm, int max_iterations) {
        start_at(shares);
        if (!warm) {
            for (int i = 0; i < opening_em_steps; ++i) em_step();
        }
        for (int i = 0; i < max_iterations && !optimal(); ++i) {
            newton_step();
            em_step();
        }
        const bool converged = optimal();
        std::copy_n(shares_, columns_, shares.begin());
        if (converged && clear_traces() && optimal()) {
            std::copy_n(shares_, columns_, shares.begin());
        }
        return converged;
    }

  private:
    void start_at(const std::vector<double>& shares) {
        std::copy(shares.begin(), shares.end(), shares_);
        mixture_.mix(shares_, fitted_);
        if (*std::min_element(fitted_, fitted_ + rows_) < 1e-30) {
            for (std::size_t c = 0; c < columns_; ++c) shares_[c] += 1e-6;
        }
        evaluate();
    }

    void evaluate() {
        const double scale = 1 / std::accumulate(shares_, shares_ + columns_, 0.0);
        for (std::size_t c = 0; c < columns_; ++c) shares_[c] *= scale;
        mixture_.mix(shares_, fitted_);
        weigh_rows(mixture_.counts().data(), 1 / mixture_.total(), fitted_, rows_, inverses_,
                   ratios_);
        mixture_.project(ratios_, all_.data(), columns_, scores_);
    }

    // The largest score, less 1, is the duality gap. The second test sends columns to zero.
    bool optimal() const {
        for (std::size_t c = 0; c < columns_; ++c) {
            if (!(scores_[c] <= 1 + slack_)) return false;
            if (shares_[c] > 0 && scores_[c] < 1 - slack_) return false;
        }
        return true;
    }

    // A column whose gradient vanishes just as it reaches zero is left with a trace.
    bool clear_traces() {
        bool any = false;
        for (std::size_t c = 0; c < columns_; ++c) {
            if (shares_[c] > 0 && shares_[c] < std::min(10 * slack_, 1e-4)) {
                shares_[c] = 0;
                any = true;
            }
        }
        if (any) evaluate();
        return any;
    }

    void em_step() {
        for (std::size_t c = 0; c < columns_; ++c) {
            shares_[c] *= scores_[c];
            if (shares_[c] < 1e-100) shares_[c] = 0;  // subnormal numbers are slow
        }
        evaluate();
    }

    void newton_step() {
        find_target();
        double slope = 0;
        for (std::size_t c = 0; c < columns_; ++c) slope += (scores_[c] - 1) * step_[c];
        for (double length = 1; length > 1e-9; length *= length == 1 ? 0.9 : 0.6) {
            const double lost =
                shortfall(mixture_.counts().data(), changes_, inverses_, length, rows_);
            if (lost <= 0.99 * length * slope * mixture_.total()) {
                for (std::size_t c = 0; c < columns_; ++c) shares_[c] += length * step_[c];
                evaluate();
                return;
            }
        }
    }

    // Maximises the quadratic model over target >= 0, by the active set method. Of the Hessian,
    // only the entries between free columns are ever computed.
    void find_target() {
        free_.clear();
        bound_.clear();
        factor_.clear();
        for (std::size_t c = 0; c < columns_; ++c) {
            const bool fading = scores_[c] < 0.9 && shares_[c] < 0.01;
            target_[c] = fading ? 0 : shares_[c];
            if (target_[c] > 0) {
                release(c);
            } else {
                bound_.push_back(c);
            }
        }
        weigh_target();
        mixture_.project(by_row_, free_.data(), free_.size(), free_slopes_);
        for (std::size_t i = 0; i < free_.size(); ++i) {
            free_slopes_[i] = scores_[free_[i]] - 1 - free_slopes_[i];
        }
        for (std::size_t round = 0;; ++round) {
            climb_free_columns();
            weigh_target();
            if (round > columns_ || !release_rising_columns()) return;
        }
    }

    // Finds the step to the target, and by_row_ such that A' by_row_ is the Hessian times the step.
    void weigh_target() {
        for (std::size_t c = 0; c < columns_; ++c) step_[c] = target_[c] - shares_[c];
        mixture_.mix(step_, changes_);
        weigh_by_curvature(changes_);
    }

    void weigh_by_curvature(const double* values) {
        multiply(values, inverses_, rows_, by_row_);
        multiply(by_row_, ratios_, rows_, by_row_);
    }

    void release(std::size_t c) {
        stop_if_cancelled();
        free_.push_back(c);
        weigh_by_curvature(mixture_.column(c));
        mixture_.project_sparse(by_row_, free_.data(), free_.size(), by_column_);
        factor_.append(by_column_, ridge);
    }

    // Goes to the model's maximum over the free columns, binding each that reaches zero on the way.
    void climb_free_columns() {
        for (;;) {
            const std::size_t count = free_.size();
            double* direction = by_column_;
            std::copy_n(free_slopes_, count, direction);
            factor_.solve(direction);
            double length = 1;
            std::size_t blocked = count;
            for (std::size_t i = 0; i < count; ++i) {
                if (target_[free_[i]] + length * direction[i] < 0) {
                    length = -target_[free_[i]] / direction[i];
                    blocked = i;
                }
            }
            for (std::size_t i = 0; i < count; ++i) {
                target_[free_[i]] = std::max(0.0, target_[free_[i]] + length * direction[i]);
                free_slopes_[i] *= 1 - length;
            }
            if (blocked == count) return;
            target_[free_[blocked]] = 0;
            bound_.push_back(free_[blocked]);
            free_.erase(free_.begin() + static_cast<std::ptrdiff_t>(blocked));
            std::copy(free_slopes_ + blocked + 1, free_slopes_ + count, free_slopes_ + blocked);
            factor_.remove(blocked);
        }
    }

    bool release_rising_columns() {
        mixture_.project(by_row_, bound_.data(), bound_.size(), slopes_);
        for (std::size_t i = 0; i < bound_.size(); ++i) {
            slopes_[i] = scores_[bound_[i]] - 1 - slopes_[i];
        }
        std::size_t released = 0;
        for (; released < most_released && !bound_.empty(); ++released) {
            double* steepest = std::max_element(slopes_, slopes_ + bound_.size());
            if (!(*steepest > 0.5 * slack_)) break;
            std::size_t& column = bound_[static_cast<std::size_t>(steepest - slopes_)];
            free_slopes_[free_.size()] = *steepest;
            release(column);
            *steepest = slopes_[bound_.size() - 1];
            column = bound_.back();
            bound_.pop_back();
        }
        return released > 0;
    }

    const Mixture& mixture_;
    const std::size_t rows_, columns_;
    const double slack_;  // the tolerance, for one fragment
    std::vector<std::size_t> all_, free_, bound_;
    std::vector<double> storage_;  // one allocation for the arrays below
    // By row: A x, its inverse, w / A x, A step, and scratch.
    double *fitted_, *inverses_, *ratios_, *changes_, *by_row_;
    double *shares_, *scores_, *target_, *step_, *by_column_;
    double *slopes_, *free_slopes_;  // the model's gradient, in the order of bound_ and of free_
    Cholesky factor_;                // of the negative Hessian among the free columns
};

bool alike(double first, double second) { return std::abs(first - second) <= 1e-12 * first; }

// For each column, the first that equals it in every observed row, up to rounding.
std::vector<std::size_t> first_twins(const Mixture& mixture) {
    std::vector<std::size_t> twins(mixture.columns());
    std::iota(twins.begin(), twins.end(), 0);
    std::vector<double> sums(twins.size());
    mixture.project(mixture.counts().data(), twins.data(), twins.size(), sums.data());
    for (std::size_t c = 1; c < twins.size(); ++c) {
        const double* column = mixture.column(c);
        for (std::size_t other = 0; other < c && twins[c] == c; ++other) {
            if (alike(sums[c], sums[other]) && twins[other] == other &&
                std::equal(column, column + mixture.rows(), mixture.column(other), alike)) {
                twins[c] = other;
            }
        }
    }
    return twins;
}

void share_among_twins(const Mixture& mixture, std::vector<double>& shares) {
    const std::vector<std::size_t> twins = first_twins(mixture);
    for (std::size_t c = 0; c < twins.size(); ++c) {
        if (twins[c] != c) shares[twins[c]] += shares[c];
    }
    for (std::size_t c = 0; c < twins.size(); ++c) {
        shares[c] =
            twins[c] != c
                ? shares[twins[c]]
                : shares[c] / static_cast<double>(std::count(twins.begin(), twins.end(), c));
    }
}

}  // namespace

Posterior fit_em(const LocusMatrix& matrix, const EmOptions& options,
                 const std::vector<double>& start) {
    if (!(options.concentration >= 1)) {
        throw std::invalid_argument("the posterior has no mode for a concentration below 1");
    }
    if (!start.empty() && start.size() != matrix.columns()) {
        throw std::invalid_argument("the start needs one share for each column");
    }
    const auto columns = static_cast<double>(matrix.columns());
    Posterior posterior;
    posterior.shares.assign(matrix.columns(), 1 / columns);
    if (columns < 2) return posterior;
    const Mixture mixture(matrix, options.concentration - 1);
    if (mixture.total() < 1e-100) return posterior;

    const bool warm = std::any_of(start.begin(), start.end(), [](double x) { return x > 0; });
    if (warm) {
        posterior.shares = start;
        normalise(posterior.shares);
    }
    // The tolerance shrinks with a locus of under one fragment, where any shares would meet it.
    Optimiser optimiser(mixture, options.tolerance * std::min(1.0, mixture.total()));
    posterior.converged = optimiser.run(posterior.shares, warm, options.max_iterations);
    share_among_twins(mixture, posterior.shares);
    return posterior;
}

}  // namespace pyiso
