// What the lines of an annotation say, before they are put together. Lines come in any order, so
// nothing can be settled until the last has been read.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "annotation/annotation.hpp"
#include "annotation/name_table.hpp"
#include "annotation/notices.hpp"

namespace pyiso {

// What a line's type makes it. A `part` is a CDS, UTR or codon: it stands in where exons are
// missing. An `other` is a transcript only if exons or parts name it as their parent.
enum class Role : std::uint8_t { exon, part, transcript, gene, other, protein };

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

// What is known about an id.
struct Feature {
    std::int32_t parent = NameTable::none;     // in Draft::ids
    std::int32_t name = NameTable::none;       // in Draft::words: the gene's name
    std::int32_t source = NameTable::none;     // in Draft::words
    std::int32_t host_gene = NameTable::none;  // in Draft::words
    std::uint16_t prefix = 0;                  // bytes of the id to drop, as in "gene:ENSG01"
    Role role = Role::other;                   // of the line that defines it
    bool has_children = false;                 // other than exons and parts
};

struct Draft {
    NameTable contigs, ids, words;
    std::vector<Feature> features;  // one for each id
    std::deque<Piece> pieces;
    // Until assemble_genes, `gene` is in `ids` or is none, and ids may repeat.
    std::vector<Transcript> transcripts;
    std::vector<std::int32_t> owners;  // each transcript's id, in `ids`
    std::size_t bed_blocks = 0;
    Notices notices;

    std::int32_t add_id(std::string_view id, std::int32_t guess = NameTable::none) {
        const std::int32_t index = ids.add(id, guess);
        if (index == static_cast<std::int32_t>(features.size())) features.emplace_back();
        return index;
    }
    void add_transcript(Transcript transcript, std::int32_t owner) {
        transcripts.push_back(std::move(transcript));
        owners.push_back(owner);
    }
    std::string_view public_id(std::int32_t id) const {
        return ids[id].substr(features[id].prefix);
    }
};

// Turns the draft's pieces into transcripts.
void assemble_transcripts(Draft& draft);

// Gives each transcript a gene, and makes all ids unique.
Annotation assemble_genes(Draft& draft, bool infer_genes);

// Sorts exons and joins those that touch or overlap. Returns whether any two different ones did.
bool merge_exons(std::vector<Interval>& exons);

}  // namespace pyiso
