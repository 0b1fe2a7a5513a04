// What an annotation says of its proteins. Few runs need it, so it is kept only on request.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/interval.hpp"

namespace pyiso {

// A transcript's CDS as its lines give it, with or without the stop codon.
struct Cds {
    std::vector<Interval> pieces;  // left to right; they overlap where the ribosome slips back
    std::int8_t phase = -1;        // of the 5' piece, or -1 if the file gives none
    std::uint8_t code = 0;         // NCBI's number of the genetic code, or 0
    bool has_start_codon = false;  // a line of that type
    bool lacks_start = false;      // the tag cds_start_NF
};

// A codon, or a part of one, that is read as selenocysteine.
struct Selenocysteine {
    std::string contig;
    Interval bases;
};

struct Coding {
    std::vector<Cds> of_transcripts;
    std::vector<Selenocysteine> selenocysteines;
};

}  // namespace pyiso
