// Arithmetic on a transcript's exons. But for merge_exons, it takes them in order and apart.
#pragma once

#include <cstdint>
#include <vector>

#include "common/interval.hpp"

namespace pyiso {

// Sorts exons and joins those that touch or overlap. Returns whether any two different ones did.
bool merge_exons(std::vector<Interval>& exons);

std::int32_t bases_covered(const std::vector<Interval>& exons, Interval stretch);

// Moves the outer ends out to those of `span`. Returns whether either moved.
bool extend_to(Interval span, std::vector<Interval>& exons);

// Cuts out those of the `introns` that lie inside an exon.
void splice_out(std::vector<Interval> introns, std::vector<Interval>& exons);

// Moves what lies past the end of a circular contig to its start. Returns whether anything did.
bool wrap_around(std::int32_t contig_length, std::vector<Interval>& exons);

}  // namespace pyiso
