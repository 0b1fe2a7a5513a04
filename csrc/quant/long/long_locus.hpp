// The rows that long reads give to a locus's matrix.
//
// A read has the mass P(its junctions) P(its 3' end) P(its 5' end | its 3' end) under an isoform.
// Where read ends pile up, molecules end. Which isoforms they are is left to the sampler: each gets
// a further form for each pair of peaks that its reads might have, with the prior odds of such
// ends.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "model/library.hpp"
#include "quant/ends/fit_ends.hpp"
#include "quant/locus_fit.hpp"
#include "quant/long/end_distribution.hpp"
#include "quant/long/peaks.hpp"
#include "quant/unannotated.hpp"

namespace pyiso {

// A read is a molecule, so every isoform has this effective length. FPKM is then reads per million.
constexpr double long_effective_length = 1000;

// What the loci of one sample's long reads have in common.
struct LongReadSample {
    const Reference& reference;
    const Evidence& evidence;        // of the long reads alone
    std::vector<Library> libraries;  // by CountedPath::library
    EndPrior end_prior = {};
};

class LongLocus {
  public:
    // Of more than `most_paths`, an even sample is taken.
    LongLocus(const LongReadSample& sample, std::int32_t locus, std::size_t most_paths = ~0u);

    // `ends` has what short reads have fitted, or nothing, and gains the forms that end at peaks:
    // `with_rivals` all that might be present, and else those of the best fit. The result's columns
    // are those of a LocusModel with these ends.
    LocusFit fit(const SampleModel& model, bool with_rivals, FittedEnds& ends);

    // Adds what the best fit says of each library, and of the ends.
    void tally(const SampleModel& model, std::vector<LongReadTally>& tallies,
               std::vector<EndEvidence>& ends);

    // By gene of the locus: the proportion of its spliced reads that fit none of the isoforms.
    std::vector<Unannotated> unannotated(const std::vector<std::int32_t>& genes) const;

  private:
    static void list_blocks(Path path, std::vector<Interval>& blocks);

    struct Match {
        std::uint32_t read, isoform;
        float probability;  // beside that of the read's best match
        std::array<std::int32_t, 2> shifts;
        bool detached;  // see ChainMatch
    };
    struct Read {
        const CountedPath* counted;
        double count;
        std::int32_t length;
        std::array<std::int32_t, 2> ends;  // left and right
        std::array<int, 2> peaks;
        std::uint32_t first_match, end_match;
        double truncation = 0;  // at its length
    };
    struct End {
        int peak = Peaks::none;  // or else it may be anywhere, by the prior
        std::int32_t shift = 0;
        double prior = 1;
    };
    struct Isoform {
        const Transcript* transcript;
        std::int32_t length;
        std::vector<EndDistribution> priors = {};  // by side, if any read matches
        std::array<std::vector<End>, 2> ends = {{{End{}}, {End{}}}};
        std::vector<std::uint32_t> forms = {};
        std::vector<std::uint32_t> matches = {};  // those that are among their reads' best

        bool is_three_prime(bool right) const {
            return right != (transcript->strand == Strand::reverse);
        }
        Interval exon(bool right) const {
            return right ? transcript->exons.back() : transcript->exons.front();
        }
    };
    struct Form {
        std::uint32_t isoform;
        std::array<std::uint32_t, 2> ends = {};  // in Isoform::ends
        double reads = 0;                        // that end at its peaks
    };
    // For a read's end on one side.
    struct EndMass {
        double at_end, inside;  // its density if it is the molecule's end, and if it is not
        double total() const { return at_end + inside; }
    };

    void match_reads(std::size_t most_paths);
    void propose_forms();
    void propose_ends(Isoform& isoform, bool right);
    double log_odds(const Form& form) const;
    const Library& library(const Read& read) const;
    EndMass prior_mass(const Read& read, const Match& match, bool right) const;
    EndMass end_mass(const Read& read, const Match& match, bool right, const End& end,
                     EndMass by_prior) const;
    void weigh(const Read& read, const LocusModel& backgrounds,
               std::vector<LocusModel::Entry>& entries);
    LocusFit build(const LocusModel& backgrounds);
    std::vector<bool> find_outdone(LocusFit& fit) const;
    void keep_likely_forms(std::size_t first, bool with_rivals, LocusFit& fit);
    void set_annotated_ends(FittedEnds& ends) const;
    void add_peak_forms(FittedEnds& ends) const;

    const LongReadSample& sample_;
    std::int32_t locus_;
    std::vector<Peaks> peaks_;  // by side
    std::vector<Read> reads_;
    std::vector<Match> matches_;
    std::vector<Isoform> isoforms_;
    std::vector<Form> forms_;                        // first those with no peak
    std::array<std::vector<double>, 2> end_masses_;  // scratch, by Isoform::ends
};

}  // namespace pyiso
