// Stepwise selection of one locus's isoforms, by likelihood ratio tests (Li et al. 2019).
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "discover/search/candidates.hpp"
#include "infer/chi_square.hpp"

namespace pyiso {

struct SelectionOptions {
    double p_value = 0.01, fdr = 0.2;  // at an `fdr` of 1, all is reported, and nothing appraised
    std::size_t most_listed = 0;       // for AIDE: a strand with no more paths has them all tried
    // The annotation's first so many transcripts cost nothing, so any other must improve on a fit
    // that may use them all.
    std::size_t settled = 0;
    bool keeps_unreported = false;  // the new isoforms that miss `fdr` stay in the catalogue
    // Each unit widens the beam of the search, and has more of the forecasts checked by a fit.
    std::size_t effort = 0;
    double most_work = 2e8;  // see Candidates::work
};

// One way to explain a new isoform's reads, by some number of new isoforms. A variant is a known
// one with one local change: see is_local_change.
struct Explanation {
    double weight = 1;  // the likelihood, and the prior but for how common each kind is
    int variants = 0, others = 0;
};

// What the search can say for and against a new isoform, besides its test.
struct Traits {
    Explanation own;  // it is of neither kind if its locus has no host: see Proposer::hosts
    std::vector<Explanation> rivals;    // that do without it
    bool rests_on_coverage = false;     // it is spliced, and other isoforms have all its junctions
    std::array<bool, 2> new_ends = {};  // left and right: no known isoform has that terminal exon
    double rate = 0;
    // The highest confidence that it can have. It is lower if a junction has far fewer fragments
    // than its abundance implies, and for multi-mappers.
    double ceiling = 1;
};

// The likelihood ratio of a fit with this statistic against it. The model's own errors give the
// statistic's root a heavy tail, so it is read as Cauchy, and not as normal.
inline double robust_ratio(double statistic) {
    return statistic < 0 ? 1 - statistic : 1 / (1 + statistic);
}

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
