// What is known of a sequencing library before any locus is fitted.
#pragma once

#include <cstdint>
#include <optional>

#include "annotation/annotation.hpp"
#include "model/fragment_lengths.hpp"
#include "model/long_read_model.hpp"
#include "paths/libraries.hpp"

namespace pyiso {

enum class LengthShape {
    free,  // whatever the pairs show; a gamma distribution where mean and SD are all that is known
    normal,  // Katz et al. 2010
};

enum class LengthSource { learned, given, assumed, read_length, coverage, other_libraries };

struct LibraryOptions {
    Strandedness strandedness = Strandedness::detect;
    double fragment_mean = 0;  // 0 to learn it
    double fragment_sd = 0;    // 0 to learn it
    LengthShape shape = LengthShape::free;
    bool reads_are_fragments = false;  // a single read stands for a fragment of its own length
};

struct Library {
    Strandedness detected = Strandedness::unstranded;
    Strandedness strandedness = Strandedness::unstranded;  // in use: the user's, or else detected
    double sense = 0.5;            // the probability that read 1 has the transcript's sense
    bool mates_sequenced = true;   // so a single read may be either mate
    double paired = 1;             // the share of fragments that are used as pairs
    std::int32_t read_length = 0;  // the commonest
    std::int32_t trim = 0;         // see Tracer
    FragmentLengths lengths = FragmentLengths::fixed(1);
    LengthSource length_source = LengthSource::assumed;
    std::uint64_t length_evidence = 0;  // pairs that had room to be much longer than they were
    std::optional<LongReadModel> long_reads;  // then the read length is the median

    // The probability that a fragment of a transcript on `strand` has read 1 this way round.
    double orientation(Strand strand, bool read1_reversed) const {
        if (strand == Strand::unknown) return 0.5;
        return (strand == Strand::reverse) == read1_reversed ? sense : 1 - sense;
    }
};

Library learn_library(const LibraryCounts& counts, const LibraryOptions& options,
                      const PathOptions& paths);

// Its strandedness and read length, with the default LongReadModel.
Library learn_long_library(const LibraryCounts& counts, const LibraryOptions& options);

}  // namespace pyiso
