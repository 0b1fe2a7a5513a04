#include "paths/path_counts.hpp"

namespace pyiso {
namespace {

void add_histogram(LengthHistogram& histogram, const LengthHistogram& other) {
    for (std::size_t at = 0; at < histogram.size(); ++at) histogram[at] += other[at];
}

}  // namespace

MeasuredPairs& MeasuredPairs::operator+=(const MeasuredPairs& other) {
    add_histogram(lengths, other.lengths);
    add_histogram(limits, other.limits);
    return *this;
}

SplicedReads& SplicedReads::operator+=(const SplicedReads& other) {
    total += other.total;
    known += other.known;
    new_in_genes += other.new_in_genes;
    return *this;
}

LibraryCounts& LibraryCounts::operator+=(const LibraryCounts& other) {
    pairs += other.pairs;
    single_reads += other.single_reads;
    sense += other.sense;
    antisense += other.antisense;
    spliced += other.spliced;
    add_histogram(read_lengths, other.read_lengths);
    in_exons += other.in_exons;
    across_introns += other.across_introns;
    for (const bool three_prime : {false, true})
        contexts[three_prime] += other.contexts[three_prime];
    return *this;
}

}  // namespace pyiso
