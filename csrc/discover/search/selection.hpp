// Stepwise selection of one locus's isoforms, by likelihood ratio tests (Li et al. 2019).
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "discover/search/candidates.hpp"
#include "infer/chi_square.hpp"

namespace pyiso {

struct SearchWidth {
    std::size_t beam;  // see SearchOptions
    std::size_t fits;  // for one step, of the changes with the best forecasts
    double margin;     // nats below zero, for a forecast still to be checked
};
inline constexpr SearchWidth narrow_search{2, 1, 1}, wide_search{6, 30, 8};

struct SelectionOptions {
    double p_value = 0.01, fdr = 0.2;  // at an `fdr` of 1, all that is selected is reported
    std::size_t most_listed = 0;       // for AIDE: a strand with no more paths has them all tried
    // The annotation's first so many transcripts cost nothing, so any other must improve on a fit
    // that may use them all.
    std::size_t settled = 0;
    bool keeps_unreported = false;  // the new isoforms that miss `fdr` stay in the catalogue
    SearchWidth width = narrow_search;
    double most_work = 2e8;  // see Candidates::work
};

// What the search can say for and against a new isoform, besides its test.
struct Traits {
    bool has_host = false, is_variant = false;  // see Proposer::hosts, and is_local_change
    bool has_own_junction = false;              // see Proposer::own_junction
    int junctions = 0, neighbours = 0;          // the second are the locus's other new isoforms
    double lead = 0;  // in log-likelihood, over the best other isoform in its place
    // The highest confidence that it can have. It is lower if other hosts could carry its change,
    // if a junction has far fewer fragments than its abundance implies, and for multi-mappers.
    double ceiling = 1;

    bool rests_on_coverage() const { return junctions > 0 && !has_own_junction; }
};

struct Selected {
    Structure structure;
    std::int32_t known;  // as in Candidate
    double fragments;
    double rate;             // fragments for each base of effective length
    double statistic = NAN;  // twice the discounted log-likelihood ratio against the fit without it
    std::optional<Traits> traits = {};  // of a new isoform
};

struct Selection {
    std::vector<Selected> isoforms;  // one for each known transcript, or new chain of introns
    bool cut_short = false;
    // Known isoforms that were selected before any new one was tried, and then gave way. Their
    // figures are those of that first fit.
    std::vector<Selected> displaced = {};
};

// The known isoforms get their ends first, then variants with one local change are tried, and only
// then any path. Isoforms that differ only in their ends are given as one.
Selection select_isoforms(const LocusReads& reads, CountVariance variance,
                          const SelectionOptions& options);

}  // namespace pyiso
