// What a change to a fit would be worth, from the likelihood's curvature there. A forecast costs a
// small part of a new fit, so only the promising changes need one.
#pragma once

#include <cstddef>
#include <vector>

#include "discover/search/candidates.hpp"
#include "infer/linear.hpp"

namespace pyiso {

// A member that keeps less than this share of its rate beside a newcomer may be worth dropping.
constexpr double giving_way = 0.6;

// The advantages are as in Candidates, and err on the hopeful side.
class Forecast {
  public:
    // `base` must outlive the forecast.
    Forecast(const Candidates& candidates, const Fit& base);

    double adding(std::size_t candidate);
    double removing(std::size_t member);
    double replacing(const std::vector<std::size_t>& members);   // as many as the base has
    const std::vector<double>& rates() const { return rates_; }  // the members' come first

    // After `adding`: the shares that were foreseen, and then a newcomer's.
    std::vector<double> shares() const;

    // By row: what would be expected without a member, once the others had made up for it.
    const std::vector<double>& expected_without(std::size_t member);

  private:
    void move(const std::vector<double>& changes, std::vector<double>& by_row) const;
    double climb(double slope, double furthest) const;
    double judge(double more_fragments, double more_likelihood, double cost);

    const Candidates& candidates_;
    const LocusReads& reads_;
    const Fit& base_;
    std::vector<const Column*> columns_;  // the members, and then the pre-mRNAs that are present
    std::vector<double> rates_;           // by column
    std::vector<double> ratios_, curvatures_;  // by row: count / expected, and that / expected
    Cholesky information_;
    std::vector<double> by_row_;   // scratch
    std::vector<double> changes_;  // of the rates, by column, in the last forecast
    double added_ = 0;             // the fragments that it gave a newcomer
    double fragments_moved_ = 0;   // by the last call of expected_without
    Fit changed_;                  // scratch: only `expected` and the totals
};

}  // namespace pyiso
