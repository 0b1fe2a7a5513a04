// Keeps the exons' bases from a FASTA file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "model/fasta_scanner.hpp"
#include "paths/exon_bases.hpp"

namespace pyiso {

class GenomeScanner : public FastaScanner {
  public:
    GenomeScanner(const Segments& segments, ContigNumbers contigs);

    ExonBases finish();

  private:
    void start_contig(std::int32_t contig) override { segment_ = segments_.find(contig, 0); }
    void take(std::int32_t position, std::string_view bases) override;
    std::int32_t next_wanted(std::int32_t position) override;

    const Segments& segments_;
    ExonBases gc_;
    SegmentId segment_ = 0;  // holds the next base
};

}  // namespace pyiso
