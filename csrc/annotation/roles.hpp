// What the type in column 3 of GTF and GFF3 makes a line.
#pragma once

#include <cstdint>
#include <string_view>

namespace pyiso {

// A `part` is a CDS, UTR or codon: it stands in where exons are missing. An `other` is a transcript
// only if exons or parts name it as their parent.
enum class Role : std::uint8_t { exon, part, intron, transcript, gene, other, protein };

// Takes a Sequence Ontology term in any letter case, or the accession of a common one.
Role role_of(std::string_view type);

enum class CodingRole : std::uint8_t { none, cds, start_codon, selenocysteine };

CodingRole coding_role_of(std::string_view type);

}  // namespace pyiso
