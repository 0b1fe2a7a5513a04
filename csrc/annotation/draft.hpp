// What the lines of an annotation say, before they are put together. Lines come in any order, so
// nothing can be settled until the last has been read.
#pragma once

#include <cstdint>
#include <deque>
#include <unordered_map>
#include <utility>
#include <vector>

#include "annotation/annotation.hpp"
#include "annotation/coding.hpp"
#include "annotation/exons.hpp"
#include "annotation/name_table.hpp"
#include "annotation/notices.hpp"
#include "annotation/roles.hpp"

namespace pyiso {

// Exons further apart than this are joined only under a transcript line that spans them.
constexpr std::int32_t longest_undeclared_intron = 2'000'000;

// One line's interval, or one block of a BED line.
struct Piece {
    std::int32_t owner;   // the transcript's id, in Draft::ids
    std::int32_t gene;    // the gene or parent that the line names, in Draft::ids, or none
    std::int32_t contig;  // in Draft::contigs
    Interval interval;
    std::uint16_t number;  // exon_number, or 0
    Strand strand;
    Role role;
};

// A CDS or start_codon line, or the thick part of a block of a BED line.
struct CodingLine {
    std::int32_t owner, contig;  // as in a Piece
    Interval interval;
    std::int8_t phase = -1;  // this and the next two as in a Cds
    std::uint8_t code = 0;
    bool lacks_start = false, is_start_codon = false;
};

// What is known about an id.
struct Feature {
    std::int32_t parent = NameTable::none;     // in Draft::ids
    std::int32_t name = NameTable::none;       // in Draft::words: the gene's name
    std::int32_t source = NameTable::none;     // in Draft::words
    std::int32_t host_gene = NameTable::none;  // in Draft::words
    std::uint16_t prefix = 0;                  // bytes of the id to drop, as in "gene:ENSG01"
    Role role = Role::other;                   // of the line that defines it
    bool has_children = false;                 // other than exons and parts
    bool is_gene = false;  // by a gene line or a locus tag, even if a transcript has the same id
};

// A transcript as its own lines give it. `gene` is in Draft::ids, or is none.
struct DraftTranscript {
    Transcript transcript;
    std::int32_t owner = NameTable::none;  // its id, in Draft::ids
    bool has_line = false;                 // a transcript line of its own
    bool is_bare = false;                  // that line, and nothing under it
    bool is_stand_in = false;  // lines that hang from a gene, or a CDS that has no parent
    bool is_dropped = false;
};

// What the file says of a whole contig.
struct Extent {
    std::int32_t length = 0;
    bool is_circular = false;
};

struct Draft {
    NameTable contigs, ids, words;
    std::vector<Feature> features;                     // one for each id
    std::unordered_map<std::int32_t, Extent> extents;  // by contig
    std::deque<Piece> pieces;                          // of the file being read
    std::vector<DraftTranscript> candidates;           // of that file too
    // Until assemble_genes, `gene` is in `ids` or is none, and ids may repeat.
    std::vector<Transcript> transcripts;
    std::vector<std::int32_t> owners;  // each transcript's id, in `ids`
    std::size_t bed_blocks = 0;
    Notices notices;
    bool keeps_coding = false;  // otherwise the next two stay empty
    std::vector<CodingLine> coding_lines;
    Coding coding;

    std::int32_t add_id(std::string_view id, std::int32_t guess = NameTable::none) {
        const std::int32_t index = ids.add(id, guess);
        if (index == static_cast<std::int32_t>(features.size())) features.emplace_back();
        return index;
    }
    std::string_view public_id(std::int32_t id) const {
        return ids[id].substr(features[id].prefix);
    }
};

// An annotation, and what its files say beside it.
struct ParsedAnnotation {
    Annotation annotation;
    std::vector<std::int32_t> contig_lengths;  // 0 where no file gives it
    // Where a gene's transcripts name different genes: each one's index, and the name that it
    // gives.
    std::vector<std::pair<std::int32_t, std::string>> own_gene_names;
    Coding coding;
};

// Turns the draft's pieces into candidates.
void assemble_transcripts(Draft& draft);

// Turns the candidates into transcripts.
void reconcile(Draft& draft);

// Gives each transcript its CDS lines. It comes before assemble_genes.
Coding assemble_coding(Draft& draft);

// Gives each transcript a gene, and makes all ids unique.
ParsedAnnotation assemble_genes(Draft& draft, bool infer_genes);

}  // namespace pyiso
