// A sample's exon path counts (Rossell et al. 2014), as a table for people.
//
// They are the engine's paths on subexons, which only the edges of exons cut. So the two mates are
// one chain unless a whole subexon or intron lies between them.
#pragma once

#include <string>
#include <vector>

#include "quant/sample.hpp"

namespace pyiso {

struct ExonPath {
    std::string genes;  // those whose exons hold all of it, joined by "+"
    std::string path;   // as in "chr1:101-200,301-400|901-950"
    double count;
};

// By locus, and then by position. A stranded library's fragments count only for genes of their
// strand.
std::vector<ExonPath> list_exon_paths(const Sample& sample, const Executor& executor);

}  // namespace pyiso
