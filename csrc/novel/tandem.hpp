// Finds the last exons in which two poly(A) sites are in use.
#pragma once

#include <cstdint>
#include <vector>

#include "annotation/annotation.hpp"
#include "discover/graph/read_profile.hpp"
#include "novel/graft.hpp"

namespace pyiso {

// A 3' end that the engine has fitted.
struct PolyASite {
    std::int32_t transcript;  // one that has it
    std::int32_t position;    // of its last base
    double fragments;         // of the molecules that end there
};

// On the transcript's strand, which must be known: where its last exon starts, and where it ends.
std::int32_t last_acceptor(const Transcript& transcript);
std::int32_t three_prime_edge(const Transcript& transcript);
std::vector<Interval> with_three_prime_edge(const Transcript& transcript, std::int32_t edge);
bool share_last_exon(const Transcript& one, const Transcript& other);  // whatever its 3' end

// The two most used sites of each such exon. Each tandem's transcript is on the contig.
std::vector<Tandem> find_tandems(const Annotation& known, const std::vector<PolyASite>& sites,
                                 std::int32_t contig, const ReadProfile& profile);

}  // namespace pyiso
