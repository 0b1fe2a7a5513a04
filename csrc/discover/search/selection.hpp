// Stepwise selection of one locus's isoforms, by likelihood ratio tests (Li et al. 2019).
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "discover/search/candidates.hpp"

namespace pyiso {

struct SelectionOptions {
    double p_value = 0.01;
    // AIDE's steps alone, with one threshold for all isoforms. Otherwise known isoforms have a
    // lower threshold, new ones pay for their structure, and steps may also exchange one isoform
    // for another.
    bool aide = false;
    // Every path is tried on a strand that has at most this many; elsewhere the search proposes.
    std::size_t most_listed = 0;
    // The annotation's first so many transcripts cost nothing, so any other must improve on a fit
    // that may use them all.
    std::size_t settled = 0;
    bool thorough = false;   // a wider search, in about three times as long
    double most_work = 2e8;  // see Candidates::work
};

struct Selected {
    Structure structure;
    std::int32_t known;  // as in Candidate
    double fragments;
    double rate;       // fragments for each base of effective length
    double statistic;  // twice the discounted log-likelihood ratio against the fit without it
    // For a new isoform: its chance against leaving it out, and against the others that were tried
    // in its place.
    double confidence;
    double multi_mapped = 0;  // the share of its fragments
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

Selection select_isoforms(const LocusGraph& graph, const LocusReads& reads,
                          Candidates::MakeSource make_source, double overdispersion,
                          const SelectionOptions& options);

}  // namespace pyiso
