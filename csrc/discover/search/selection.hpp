// Stepwise selection of one locus's isoforms, by likelihood ratio tests (Li et al. 2019).
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "discover/search/candidates.hpp"

namespace pyiso {

struct SearchWidth {
    std::size_t paths, beam_width, kept_alike;  // see SearchOptions
    double rate_step;  // between the rates at which new isoforms are sought
    int steps_per_search;
    std::size_t fits;             // for one step, of the changes with the best forecasts
    double margin, rival_margin;  // nats below zero, for a forecast still to be checked
    double rate_change;           // by this share, before a member's rivals are tried again
};
inline constexpr SearchWidth narrow_search{2, 2, 1, 8, 5, 1, 0.5, 1.5, 0.5};
inline constexpr SearchWidth wide_search{3, 6, 2, 4, 3, 30, 6, 10, 0.001};  // three times as slow

struct SelectionOptions {
    double p_value = 0.01;
    // Every path is tried on a strand that has at most this many; elsewhere the search proposes.
    std::size_t most_listed = 0;
    // The annotation's first so many transcripts cost nothing, so any other must improve on a fit
    // that may use them all.
    std::size_t settled = 0;
    SearchWidth width = narrow_search;
    double most_work = 2e8;  // see Candidates::work
};

struct Selected {
    Structure structure;
    std::int32_t known;  // as in Candidate
    double fragments;
    double rate;             // fragments for each base of effective length
    double statistic = NAN;  // twice the discounted log-likelihood ratio against the fit without it
    // For a new isoform: its chance against leaving it out, and against the others that were tried
    // in its place.
    double confidence = NAN;
    double multi_mapped = 0;  // the share of its fragments
    bool reported = true;
};

struct Selection {
    std::vector<Selected> isoforms;  // one for each known transcript, or new chain of introns
    bool cut_short = false;
    // Known isoforms that were selected before any new one was tried, and then gave way. Their
    // figures are those of that first fit.
    std::vector<Selected> displaced = {};
};

double chi_square_tail(double statistic);  // with one degree of freedom
double chi_square_for(double tail);        // its inverse

// Known isoforms have a lower threshold than new ones, which also pay for their structure. A step
// adds, drops or exchanges isoforms, and those that differ only in their ends are given as one.
Selection select_isoforms(const LocusReads& reads, CountVariance variance,
                          const SelectionOptions& options);

}  // namespace pyiso
