// All that is kept of a sample's alignments. It is the same whatever order they came in.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "paths/context_counts.hpp"
#include "paths/path.hpp"
#include "reads/lane.hpp"

namespace pyiso {

// Lengths of reads and fragments are modelled up to this; a histogram's last bin holds the rest.
constexpr std::int32_t max_length = 1500;
constexpr std::int32_t long_read_step = 10;  // bases in a bin of long reads' lengths
using LengthHistogram = std::array<std::uint64_t, max_length + 1>;

struct PathOptions {
    std::int32_t trim = 0;  // see Tracer
    // The annotation holds only some of the exons, as a file of events does. Partial paths are
    // kept, and fragment lengths are learned outside its exons too.
    bool sparse_annotation = false;
    bool one_mate = false;  // for a method without pairs: use one mate of each, chosen by its name
    bool contexts = true;   // count the bases about fragments' ends, if there is a genome
};

// Of pairs that lie where their length is certain: it, and the longest that would have fitted
// there.
struct MeasuredPairs {
    LengthHistogram lengths{};
    LengthHistogram limits{};

    MeasuredPairs& operator+=(const MeasuredPairs& other);
};

// Of long reads, each junction counts.
struct SplicedReads {
    std::uint64_t total = 0;
    std::uint64_t known = 0;         // every junction joins edges of the annotation's exons
    std::uint64_t new_in_genes = 0;  // of the others, those that start in a spliced transcript

    SplicedReads& operator+=(const SplicedReads& other);
};

// What uniquely mapped fragments say of the library.
struct LibraryCounts {
    std::uint64_t pairs = 0;
    std::uint64_t single_reads = 0;  // lone mates too
    std::uint64_t sense = 0;         // in exons of one strand, with read 1 on that strand
    std::uint64_t antisense = 0;
    SplicedReads spliced;
    LengthHistogram read_lengths{};
    MeasuredPairs in_exons;                 // inside one stretch of exon
    MeasuredPairs across_introns;           // these may span introns, and so rely on the annotation
    std::array<ContextCounts, 2> contexts;  // of 5' and of 3' ends, if there is a genome
    Strandedness stated = Strandedness::detect;  // by the user, for these lanes
    bool mixed = false;  // they are a pool of libraries that differ in strandedness

    std::uint64_t fragments() const { return pairs + single_reads; }
    LibraryCounts& operator+=(const LibraryCounts& other);  // of the counts alone
};

struct CountedLibrary {
    LibraryCounts counts;
    std::vector<Lane> lanes;

    bool is_long() const { return lanes[0].is_long(); }
};

struct CountedPath {
    Path path;
    std::uint32_t count;       // fragments that have no other alignment
    std::int32_t shared = -1;  // if multi-mappers lie here too: a number among such paths
    Margins margins = Margins();
    std::uint32_t library = 0;  // in PathCounts::libraries
};

// Multi-mapped fragments whose alignments have the same paths.
struct SharedGroup {
    static constexpr std::int32_t unannotated = -1;  // an alignment on a contig without genes

    std::uint32_t count = 0;
    std::vector<std::int32_t> paths;  // by CountedPath::shared; one for each alignment
};

struct PathCounts {
    std::vector<CountedPath> paths;  // by first segment; each library has its own
    std::vector<SharedGroup> groups;
    std::size_t shared_paths = 0;
    std::uint64_t multi_mapped = 0;         // fragments
    std::uint64_t unannotated = 0;          // fragments that lie only on contigs without genes
    LibraryCounts library;                  // of all short reads together
    std::vector<CountedLibrary> libraries;  // the largest first; with none, all are as one
    PathOptions options;
    std::vector<std::vector<std::uint32_t>> storage;  // what `paths` point into
};

}  // namespace pyiso
