// Each intron's own rate of unspliced fragments, shrunk to its gene's.
//
// Introns are spliced at different speeds, and hold transposons, small RNAs and unannotated genes.
// At one rate for a whole gene, a single dense intron would raise the pre-mRNA so far that it took
// the exons' fragments too.
#pragma once

#include <cstdint>
#include <vector>

#include "model/locus_model.hpp"
#include "quant/ends/working_fit.hpp"

namespace pyiso {

class IntronLevels {
  public:
    explicit IntronLevels(const LocusModel& model);

    // For each entry of a pre-mRNA.
    void add_entry(std::uint32_t row, std::uint32_t entry, Path path);

    // Also sets the pre-mRNAs' rates, to their typical introns'. While `ends_move`, a segment into
    // which an isoform may run on has the level of the rest of its intron: with one of its own it
    // would take the fragments that speak for the longer isoform.
    void update(WorkingFit& fit, bool ends_move);

    const std::vector<float>& levels() const { return levels_; }  // as in LocusParameters

    // By gene: the summed rates of its introns' retention, which is whatever covers a whole intron
    // more densely than pre-mRNA is apt to.
    std::vector<float> retained(const WorkingFit& fit) const;

  private:
    struct Piece {
        SegmentId segment;
        bool reached;  // by an isoform
        double exposure;
        double fragments = 0, expected = 0;  // of pre-mRNA; the second at a level of 1
    };
    struct Led {
        std::uint32_t row, entry, piece;
    };

    // Calls `visit` with the first piece of each stretch between two exons, and the one after its
    // last.
    template <class Visit>
    void each_intron(const Visit& visit) const;
    void fit_gene_rate(std::size_t source, WorkingFit& fit) const;

    const LocusModel& model_;
    std::vector<Piece> pieces_;           // the locus's segments that are no exon
    std::vector<std::int32_t> piece_of_;  // by segment, or -1
    std::vector<Led> entries_;
    std::vector<float> levels_;
};

}  // namespace pyiso
