#include "annotation/roles.hpp"

#include <string>
#include <utility>

#include "annotation/text.hpp"

namespace pyiso {
namespace {

constexpr std::pair<int, std::string_view> terms[] = {
    {4, "interior_coding_exon"},
    {104, "polypeptide"},
    {147, "exon"},
    {185, "primary_transcript"},
    {188, "intron"},
    {195, "coding_exon"},
    {198, "noncoding_exon"},
    {200, "five_prime_coding_exon"},
    {201, "interior_exon"},
    {202, "three_prime_coding_exon"},
    {203, "UTR"},
    {204, "five_prime_UTR"},
    {205, "three_prime_UTR"},
    {234, "mRNA"},
    {252, "rRNA"},
    {253, "tRNA"},
    {316, "CDS"},
    {318, "start_codon"},
    {319, "stop_codon"},
    {336, "pseudogene"},
    {444, "three_prime_noncoding_exon"},
    {445, "five_prime_noncoding_exon"},
    {507, "pseudogenic_exon"},
    {655, "ncRNA"},
    {673, "transcript"},
    {704, "gene"},
    {1217, "protein_coding_gene"},
    {1263, "ncRNA_gene"},
    {1877, "lncRNA"},
    {5845, "exon_of_single_exon_gene"},
};

std::string_view term_of(std::string_view type) {
    if (!starts_with(type, "SO:")) return type;
    for (const auto& [accession, term] : terms) {
        if (to_number(type.substr(3)) == accession) return term;
    }
    return type;
}

std::string lower_case_term(std::string_view written) {
    std::string type(term_of(written));
    for (char& letter : type) letter += letter >= 'A' && letter <= 'Z' ? 'a' - 'A' : 0;
    return type;
}

}  // namespace

Role role_of(std::string_view written) {
    if (written == "exon") return Role::exon;
    if (written == "CDS") return Role::part;
    if (written == "transcript") return Role::transcript;
    const std::string type = lower_case_term(written);
    if (type == "exon" || ends_with(type, "_exon") || type == "exon_of_single_exon_gene") {
        return Role::exon;
    }
    if (ends_with(type, "intron")) return Role::intron;
    if (type == "cds" || ends_with(type, "utr") || starts_with(type, "utr") ||
        type == "start_codon" || type == "stop_codon") {
        return Role::part;
    }
    if (ends_with(type, "rna") || ends_with(type, "transcript") || type == "mrna_te_gene") {
        return Role::transcript;
    }
    if (ends_with(type, "gene")) return Role::gene;
    return type == "protein" || type == "polypeptide" ? Role::protein : Role::other;
}

CodingRole coding_role_of(std::string_view written) {
    const std::string type = lower_case_term(written);
    if (type == "cds") return CodingRole::cds;
    if (type == "start_codon") return CodingRole::start_codon;
    return ends_with(type, "selenocysteine") ? CodingRole::selenocysteine : CodingRole::none;
}

}  // namespace pyiso
