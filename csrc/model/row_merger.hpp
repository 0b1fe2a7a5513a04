// Merges the rows of a locus matrix that are proportional, or nearly so.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "model/locus_model.hpp"

namespace pyiso {

class RowMerger {
  public:
    // Rows are merged where they have the same sources, and their masses, scaled to sum to 1, are
    // within a factor of 1 + `tolerance` of the first such row's; small masses, such as the
    // noise's, within its fifth power. A merged row is their weighted mean, which leaves the
    // likelihood's gradient right to first order.
    explicit RowMerger(double tolerance)
        : factor_(1 + tolerance), factor_of_small_(std::pow(factor_, 5)) {}

    struct Merged {
        std::uint32_t row;
        double scale;  // the masses as they were given, over the merged row's
    };
    Merged add(const std::vector<LocusModel::Entry>& entries, double weight);

    std::size_t rows() const { return rows_.size(); }

    // The merged rows' masses over their sources' effective lengths, one column after another.
    std::vector<double> probabilities(const std::vector<double>& effective_lengths) const;

  private:
    static constexpr std::uint32_t no_row = ~0u;

    struct Row {
        std::uint32_t first_cell, cells;
        std::uint32_t next;  // an earlier row whose sources have the same hash
        double weight;
    };
    struct Cell {
        std::uint32_t source;
        float leader;
        double sum;
    };

    bool is_near(const Row& row, const std::vector<LocusModel::Entry>& entries, double scale) const;

    double factor_, factor_of_small_;
    std::vector<Row> rows_;
    std::vector<Cell> cells_;
    std::unordered_map<std::uint64_t, std::uint32_t> latest_;  // by hash of the sources
};

}  // namespace pyiso
