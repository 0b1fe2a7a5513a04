// One locus as BIISQ (Aguiar et al. 2018) sees it: segments, read terms and each sample's counts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "discover/graph/structure.hpp"

namespace pyiso::biisq {

// The paper's values for real data. It gives none for epsilon.
struct Hyperparameters {
    double alpha = 15;      // the concentration of a sample's Dirichlet process
    double omega = 8;       // and of the catalogue's
    double eta = 8;         // the Dirichlet weight of a read term in an isoform that it fits
    double r = 1.1, s = 1;  // of the Beta prior on a segment's inclusion
    double epsilon = 1e-4;  // a term's probability where it does not fit, beside where it does
};

// Segments are numbered from 0 within the locus. An isoform is a Structure of them.
struct Segment {
    std::int32_t length = 0;
    bool exonic = true;  // else only an unspliced seed holds it, and the prior leaves it out
};

struct Term {
    static constexpr std::int32_t gap_step = 8;

    std::vector<Run> holds, skips;
    Strand strand = Strand::unknown;
    SegmentId gap_begin = 0, gap_end = 0;  // the unread segments between a pair's mates
    // How many fragment positions it stands for, by the bases that an isoform holds in the gap, in
    // steps. Beyond the last step it does not fit.
    std::vector<float> places;
};

struct TermCount {
    std::uint32_t term;
    float count;
};
using Counts = std::vector<TermCount>;

// The isoforms that there can be on one strand are its paths from a start to an end.
struct Graph {
    struct Node {
        std::vector<SegmentId> next;
        bool can_start = false, can_end = false;
    };
    Strand strand = Strand::unknown;
    std::vector<Node> nodes;  // by segment

    // The path with the highest sum of its segments' scores; none if that is minus infinity.
    std::optional<Structure> best_path(const std::vector<double>& scores) const;
};

struct Locus {
    std::vector<Segment> segments;
    std::vector<Term> terms;
    std::vector<Counts> samples;
    std::vector<Graph> graphs;
    std::vector<Structure> seeds;  // where the search begins; they need not be paths

    double terms_per_place = 1;  // how many of the paper's terms a fragment position counts for
    double fragment_length = 0;  // an isoform has this many fewer places than bases
    double wrong_strand = 0;     // the share of fragments that seem to be of the other strand

    // Throws std::invalid_argument unless all indices are in range, and all counts positive.
    void check() const;
    void check(const Structure& isoform) const;

    Counts pooled() const;
};

// An isoform's Dirichlet prior over the terms.
struct Column {
    Column(const Locus& locus, const Structure& isoform, double eta);

    std::vector<float> weights;  // by term; 0 where it does not fit
    double total = 0;            // includes the weight of the terms that no sample has
};

// By term: its probability in an isoform that it does not fit.
std::vector<double> noise_probabilities(const Locus& locus, double epsilon);

// By isoform and then by term: the mean probability under the prior.
std::vector<double> prior_means(const std::vector<const Column*>& columns,
                                const std::vector<double>& noise);

// By segment: 1 where the isoform holds it.
std::vector<std::uint8_t> inclusion(const Locus& locus, const Structure& isoform);

}  // namespace pyiso::biisq
