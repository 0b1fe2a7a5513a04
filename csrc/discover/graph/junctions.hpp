// The introns that reads show, and what speaks for each.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "annotation/annotation.hpp"
#include "common/parallel.hpp"
#include "model/fasta_scanner.hpp"
#include "reads/fragment_store.hpp"

namespace pyiso {

struct Junction {
    Interval intron;
    std::uint32_t unique = 0;          // fragments
    std::uint32_t multi_mapped = 0;    // alignments of fragments that have several
    std::uint32_t read1_reversed = 0;  // of all those
    std::int32_t tagged = 0;  // those that the aligner puts on the forward strand, less the reverse
    std::int32_t overhang = 0;    // the most bases that a read has on its shorter side
    std::array<char, 4> motif{};  // the first two bases and the last two; zeros if not known

    double support() const { return unique + 0.5 * multi_mapped; }
    bool has_motif() const { return motif[0] && motif[3]; }
    Strand motif_strand() const;  // unknown unless it is GT-AG, GC-AG or AT-AC
};

// By contig, each sorted by intron.
using Junctions = std::vector<std::vector<Junction>>;

Junctions tally_junctions(const FragmentStore& store, std::size_t contigs,
                          const Executor& executor);

// Fills in the motifs.
class MotifScanner : public FastaScanner {
  public:
    MotifScanner(Junctions& junctions, ContigNumbers contigs)
        : FastaScanner(std::move(contigs)), junctions_(junctions) {}

  private:
    struct Wanted {
        std::int32_t position;
        char* base;
    };

    void start_contig(std::int32_t contig) override;
    void take(std::int32_t position, std::string_view bases) override;

    Junctions& junctions_;
    std::vector<Wanted> wanted_;  // on the current contig, the last first
};

}  // namespace pyiso
