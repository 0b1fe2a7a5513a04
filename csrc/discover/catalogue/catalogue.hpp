// The isoforms that were found, with their names, genes and evidence.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "discover/graph/splice_graph.hpp"
#include "discover/search/selection.hpp"

namespace pyiso {

struct Finding {
    static constexpr std::int32_t novel = -1;

    std::int32_t known = novel;  // or its index in the graph's annotation
    double statistic = 0;        // see Selected
    double p_value = 1;
    double confidence = 1;
    bool cut_short = false;  // the search of its locus
    double fragments = 0;
    double share = 0;  // of the rates of the selected isoforms on its strand that overlap it
    std::optional<Traits> traits = {};
    bool reported = true;

    // The rest is filled in by the catalogue.
    std::string nearest = {};      // for a new isoform: the id of a known one, if any overlaps it
    std::string differences = {};  // from that one
    std::int32_t new_junctions = 0;
    double junction_fragments = 0;  // of its weakest junction; NaN if it has none
};

struct LocusFindings {
    std::vector<std::int32_t> known;      // all of the locus's known transcripts
    std::vector<Transcript> transcripts;  // a new one has no id or gene yet
    std::vector<Finding> findings;        // by transcript
    bool cut_short = false;
};

// The displaced known isoforms come last, and are not yet reported.
LocusFindings report(Selection selection, const LocusReads& reads);

// Gives each finding that has traits its confidence, and keeps as many of them as have a mean
// chance of at most `fdr` of being false. A displaced known isoform returns if those that took its
// reads are not reported.
void control_false_discoveries(std::vector<LocusFindings>& loci, const SpliceGraph& graph,
                               const Library& library, double overdispersion,
                               const SelectionOptions& options);

struct Catalogue {
    Catalogue() = default;
    Catalogue(const SpliceGraph& graph, const Annotation& of_graph,
              std::vector<LocusFindings> loci);

    Annotation annotation;          // with the graph's contigs; by locus, and then by gene
    std::vector<Finding> findings;  // by transcript
    std::size_t loci_cut_short = 0;
};

// `contigs` gives the name to write for each.
std::string format_gtf(const Annotation& annotation, const std::vector<Finding>& findings,
                       const std::vector<std::string>& contigs, const std::vector<double>& tpms);

}  // namespace pyiso
