// A locus's fragments, unmerged, and a fit to them whose sources' masses may still change.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace pyiso {

// Masses are relative to their paths' reference masses, so a row expects about its sources' rates.
struct WorkingFit {
    struct Row {
        std::uint32_t end;  // of its entries, which follow the last row's
        float count;
        float expected = 0;
    };
    struct Entry {
        std::uint32_t source;
        float mass;                             // with its factors
        float whole = mass;                     // without
        std::array<float, 2> factors = {1, 1};  // for the left and right end, or an intron's level
    };

    std::vector<Row> rows;
    std::vector<Entry> entries;
    std::vector<double> rates, effective_lengths;  // by source
    std::vector<float> scores;  // by source: the fragments that it gets for each unit of its rate
    double noise = 0;           // the least that any row expects

    // Keeps the row's expected count in step.
    void set_factor(std::uint32_t row, std::uint32_t entry, bool side, float factor) {
        Entry& changed = entries[entry];
        const float before = changed.mass;
        changed.factors[side] = factor;
        changed.mass = changed.whole * changed.factors[0] * changed.factors[1];
        float& expected = rows[row].expected;
        expected = std::max(expected + float(rates[changed.source]) * (changed.mass - before),
                            float(noise));
    }

    // Steps of EM on the rates. Leaves the rows' expected counts and the scores in step.
    void fit_rates(int steps);
};

}  // namespace pyiso
