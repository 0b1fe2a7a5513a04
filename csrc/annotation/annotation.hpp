// Genes and transcripts, whatever format they came in.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/interval.hpp"

namespace pyiso {

enum class Strand : std::int8_t { reverse = -1, unknown = 0, forward = 1 };

inline char symbol(Strand strand) { return "-.+"[static_cast<int>(strand) + 1]; }

struct Gene {
    std::string id;              // unique
    std::string name;            // the id, where the file gives no name
    std::string source;          // column 2 of GTF and GFF3, where MISO keeps an event's type
    std::string host_gene = {};  // where this is an event: the id of the gene that it lies in
};

struct Transcript {
    std::string id;           // unique
    std::int32_t gene = 0;    // index into Annotation::genes; a gene lies on one contig
    std::int32_t contig = 0;  // index into Annotation::contigs
    Strand strand = Strand::unknown;
    std::vector<Interval> exons;  // at least one; left to right, with a gap between any two

    Interval span() const { return {exons.front().start, exons.back().end}; }
    std::int32_t length() const {
        std::int32_t total = 0;
        for (const Interval& exon : exons) total += exon.length();
        return total;
    }
};

// Contigs are in the order of their names, the rest in the file's. Every gene has a transcript.
struct Annotation {
    std::vector<std::string> contigs;
    std::vector<Gene> genes;
    std::vector<Transcript> transcripts;
};

}  // namespace pyiso
