#include "model/row_merger.hpp"

namespace pyiso {

// Bounds the search in a huge locus. Neighbouring paths have the most similar rows anyway.
constexpr int most_compared = 48;
constexpr float small_mass = 0.02f;

bool RowMerger::is_near(const Row& row, const std::vector<LocusModel::Entry>& entries,
                        double scale) const {
    if (row.cells != entries.size()) return false;
    const Cell* cell = &cells_[row.first_cell];
    for (const LocusModel::Entry& entry : entries) {
        const double mass = entry.mass * scale;
        if (cell->source != entry.source) return false;
        const double factor = cell->leader < small_mass ? factor_of_small_ : factor_;
        if (mass > cell->leader * factor || mass * factor < cell->leader) return false;
        ++cell;
    }
    return true;
}

RowMerger::Merged RowMerger::add(const std::vector<LocusModel::Entry>& entries, double weight) {
    double total = 0;
    std::uint64_t hash = 0;
    for (const LocusModel::Entry& entry : entries) {
        total += entry.mass;
        hash = (hash + entry.source + 1) * 0x9e3779b97f4a7c15ULL;
    }
    const double scale = 1 / total;
    std::uint32_t& latest = latest_.try_emplace(hash, no_row).first->second;
    std::uint32_t found = latest;
    for (int tries = most_compared; found != no_row && !is_near(rows_[found], entries, scale);) {
        found = --tries > 0 ? rows_[found].next : no_row;
    }
    if (found == no_row) {
        rows_.push_back({std::uint32_t(cells_.size()), std::uint32_t(entries.size()), latest, 0});
        latest = found = std::uint32_t(rows_.size() - 1);
        for (const LocusModel::Entry& entry : entries) {
            cells_.push_back({entry.source, float(entry.mass * scale), 0});
        }
    }
    rows_[found].weight += weight;
    Cell* cell = &cells_[rows_[found].first_cell];
    for (const LocusModel::Entry& entry : entries) cell++->sum += weight * scale * entry.mass;
    return {found, total};
}

std::vector<double> RowMerger::probabilities(const std::vector<double>& effective_lengths) const {
    std::vector<double> masses(effective_lengths.size() * rows_.size());
    for (std::size_t at = 0; at < rows_.size(); ++at) {
        const Row& row = rows_[at];
        for (std::size_t cell = row.first_cell; cell < row.first_cell + row.cells; ++cell) {
            const std::uint32_t source = cells_[cell].source;
            masses[source * rows_.size() + at] =
                cells_[cell].sum / (row.weight * effective_lengths[source]);
        }
    }
    return masses;
}

}  // namespace pyiso
