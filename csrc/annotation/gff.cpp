#include <algorithm>
#include <limits>

#include "annotation/formats.hpp"
#include "common/errors.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t none = NameTable::none;

bool is_exonic(Role role) { return role == Role::exon || role == Role::part; }

bool is_match(std::string_view type) { return ends_with(type, "match") || type == "match_part"; }

bool is_whole_contig(std::string_view type) {
    return type == "region" || type == "chromosome" || type == "scaffold" || type == "contig";
}

bool is_gene_name(std::string_view key) {
    return key == "gene_name" || key == "gene_symbol" || key == "gene" || key == "ref_gene_name";
}

bool is_event_type(std::string_view source) {
    for (const char* type : {"SE", "MXE", "RI", "A5SS", "A3SS", "AFE", "ALE", "TandemUTR"}) {
        if (source == type) return true;
    }
    return false;
}

bool is_gff3(std::string_view attributes) {
    if (starts_with(attributes, "gene_id \"")) return false;
    Attributes first(attributes);
    return first.next() && first.is_gff3;
}

// Only a file that knows its genes has these.
bool describes_gene(std::string_view key) {
    return key == "locus_tag" || key == "gene_biotype" || key == "gene_type";
}

std::string_view gtf_gene_name(std::string_view attributes) {
    std::string_view name;
    for (Attributes attribute(attributes); attribute.next();) {
        if (attribute.key == "gene_name" && !attribute.value.empty()) return attribute.value;
        if (name.empty() && is_gene_name(attribute.key)) name = attribute.value;
    }
    return name;
}

bool gtf_describes_gene(std::string_view attributes) {
    for (Attributes attribute(attributes); attribute.next();) {
        if (describes_gene(attribute.key)) return true;
    }
    return false;
}

std::uint16_t gtf_exon_number(std::string_view attributes) {
    for (Attributes attribute(attributes); attribute.next();) {
        if (attribute.key != "exon_number") continue;
        const std::int64_t number = to_number(attribute.value).value_or(0);
        return number <= std::numeric_limits<std::uint16_t>::max() ? number : 0;
    }
    return 0;
}

// The length of "gene:" in "gene:ENSG01", given the accession "ENSG01"; otherwise 0.
std::uint16_t prefix_length(std::string_view id, std::string_view accession) {
    if (accession.empty() || !ends_with(id, accession)) return 0;
    const std::string_view prefix = id.substr(0, id.size() - accession.size());
    const bool known =
        prefix == "gene:" || prefix == "transcript:" || prefix == "gene-" || prefix == "rna-";
    return known ? prefix.size() : 0;
}

}  // namespace

struct Gff3Attributes {
    std::string_view id, parents, name, gene_id, gene_name, transcript_id, host_gene, locus_tag;
    bool is_circular = false;

    Gff3Attributes(std::string_view text, bool only_parents) {
        for (Attributes attribute(text); attribute.next();) {
            const std::string_view key = attribute.key, value = attribute.value;
            if (key == "ID") id = value;
            if (key == "Parent") parents = value;
            if (only_parents && !parents.empty()) return;
            if (key == "Name") name = value;
            if (key == "gene_id" || key == "geneID") gene_id = value;
            if (key == "transcript_id") transcript_id = value;
            if (key == "host_gene") host_gene = value;
            if (key == "locus_tag") locus_tag = value;
            if (key == "Is_circular") is_circular = value == "true";
            if (key == "gene_name" || (gene_name.empty() && is_gene_name(key))) gene_name = value;
        }
    }
};

bool GffReader::read_line(std::string_view line) {
    if (read_expected_exon(line)) return true;
    const Columns columns(line);
    if (columns.count() < 8) {
        throw InputError("GTF and GFF3 have 9 columns, but this line has " +
                         std::to_string(columns.count()) +
                         ". Separate columns with tabs, and check that the file is whole");
    }
    Piece piece{none, none, none, {}, 0, Strand::unknown, role_of(columns[2])};
    std::int32_t start = parse_position(columns[3], "start"),
                 end = parse_position(columns[4], "end");
    if (end < start) {
        // MISO's first event files give exons from 5' to 3'.
        if (columns[6] != "-" || !is_event_type(columns[1])) {
            throw InputError("the end is before the start. Put the smaller first, on both strands");
        }
        std::swap(start, end);
    }
    piece.interval = {start - 1, end};
    attributes_ = unquote(columns[8], unquoted_);
    const std::size_t first_piece = draft_.keeps_coding ? draft_.pieces.size() : 0;
    const bool placed = is_gff3(attributes_) ? read_gff3(columns, piece) : read_gtf(columns, piece);
    if (draft_.keeps_coding) read_coding(columns, piece.interval, first_piece);
    return placed || !is_exonic(piece.role);
}

void GffReader::read_directive(std::string_view line) {
    const auto take_word = [&] {
        const std::string_view word = line.substr(0, line.find_first_of(" \t"));
        line = trim(line.substr(word.size()));
        return word;
    };
    if (take_word() != "##sequence-region") return;
    const std::string_view contig = take_word(), start = take_word();
    const std::int64_t end = to_number(take_word()).value_or(0);
    if (start != "1" || end > largest_position) return;
    extent_of(contig).length = static_cast<std::int32_t>(end);
}

Extent& GffReader::extent_of(std::string_view contig) {
    return draft_.extents[draft_.contigs.add(unescape(contig, buffer_))];
}

bool GffReader::read_gtf(const Columns& columns, Piece piece) {
    if (piece.role == Role::other || piece.role == Role::protein) return false;
    std::string_view after_ids = attributes_;
    if (!last_ids_.empty() && starts_with(attributes_, last_ids_)) {
        piece.gene = gene_;
        piece.owner = owner_;
        after_ids.remove_prefix(last_ids_.size());
    } else {
        read_gtf_ids(attributes_, piece);
    }
    if (piece.role == Role::gene) {
        if (piece.gene == none) return false;
        describe(piece.gene, gtf_gene_name(attributes_), columns[1]);
        return draft_.features[piece.gene].is_gene = true;
    }
    if (piece.owner == none || (piece.role == Role::intron && piece.interval.start < 0)) {
        return false;
    }
    if (draft_.features[piece.owner].name == none) {
        describe(piece.owner, gtf_gene_name(after_ids), columns[1]);
    }
    if (piece.gene == piece.owner && gtf_describes_gene(after_ids)) {
        draft_.features[piece.gene].is_gene = true;
    }
    Role& owner_role = draft_.features[piece.owner].role;
    if (piece.role == Role::transcript) owner_role = Role::transcript;
    if (piece.role == Role::exon && owner_role != Role::transcript) {
        piece.number = gtf_exon_number(attributes_);
    }
    locate(columns, piece);
    draft_.pieces.push_back(piece);
    if (piece.role == Role::transcript) expect_exons(columns, piece);
    return true;
}

void GffReader::expect_exons(const Columns& columns, const Piece& transcript) {
    if (last_ids_.empty() || attributes_.data() != columns[8].data()) return;
    expected_.head.assign(columns[0]).append(1, '\t').append(columns[1]).append("\texon\t");
    expected_.tail.assign(columns[4].data() + columns[4].size(),
                          attributes_.data() + last_ids_.size());
    expected_.piece = transcript;
    expected_.piece.role = Role::exon;
}

bool GffReader::read_expected_exon(std::string_view line) {
    if (expected_.head.empty() || !starts_with(line, expected_.head)) return false;
    line.remove_prefix(expected_.head.size());
    const std::int64_t start = take_digits(line);
    if (!starts_with(line, "\t")) return false;
    line.remove_prefix(1);
    const std::int64_t end = take_digits(line);
    if (start < 1 || end < start || end > largest_position || !starts_with(line, expected_.tail)) {
        return false;
    }
    const bool has_more = line.size() > expected_.tail.size() + std::string_view("; \r").size();
    const auto is_named = [&](std::int32_t id) { return draft_.features[id].name != none; };
    if (has_more && !is_named(expected_.piece.owner) && !is_named(expected_.piece.gene)) {
        return false;
    }
    draft_.pieces.emplace_back(expected_.piece).interval = {static_cast<std::int32_t>(start - 1),
                                                            static_cast<std::int32_t>(end)};
    return true;
}

void GffReader::read_gtf_ids(std::string_view attributes, Piece& piece) {
    last_ids_.clear();
    for (Attributes attribute(attributes); attribute.next();) {
        if (attribute.value.empty()) continue;
        if (attribute.key == "gene_id" && piece.gene == none) {
            piece.gene = gene_ = draft_.add_id(attribute.value, gene_);
        } else if (attribute.key == "transcript_id" && piece.owner == none) {
            piece.owner = owner_ = draft_.add_id(attribute.value, owner_);
        }
        if (piece.gene != none && piece.owner != none) {
            attributes.remove_suffix(attribute.rest().size());
            // Without its closing mark, an id could be the start of a longer one.
            if (ends_with(attributes, "\"") && attribute.value.back() != '"') {
                last_ids_ = attributes;
            }
            return;
        }
    }
}

bool GffReader::read_gff3(const Columns& columns, Piece piece) {
    last_ids_.clear();
    const bool is_intron = piece.role == Role::intron;
    Gff3Attributes found(attributes_, is_exonic(piece.role) || is_intron);
    if (is_intron && (found.parents.empty() || piece.interval.start < 0)) return false;
    if ((is_exonic(piece.role) || is_intron) && !found.parents.empty()) {
        locate(columns, piece);
        while (!found.parents.empty()) {
            const std::string_view parent = trim(take_until(found.parents, ','));
            if (parent.empty()) continue;
            piece.owner = owner_ = add_escaped_id(parent, owner_);
            draft_.pieces.push_back(piece);
        }
        return piece.owner != none;
    }
    if (piece.interval.start == 0 && (found.is_circular || is_whole_contig(columns[2]))) {
        Extent& extent = extent_of(columns[0]);
        if (found.is_circular || extent.length == 0) {
            extent = {piece.interval.end, found.is_circular};
        }
    }
    // A CDS with no parent is a transcript by itself, as in prokaryotes. An exon is not.
    if (piece.role == Role::exon) found.id = {};
    if (found.id.empty() || (is_exonic(piece.role) && !found.transcript_id.empty())) {
        found.id = found.transcript_id;
    }
    if (found.id.empty() && piece.role != Role::exon && piece.role != Role::other) {
        found.id = found.locus_tag;
    }
    // Alignments are most of FlyBase's full file.
    if (found.id.empty() || (piece.role == Role::other && is_match(columns[2]))) return false;

    piece.gene = gff3_gene(found, piece.role);
    piece.owner = owner_ = add_escaped_id(found.id);
    define(found, columns[1], piece);
    if (piece.role == Role::gene || piece.role == Role::protein) return true;
    // Regions and the like are seldom parents, so a fault in one must not stop the run.
    if (piece.role == Role::other && (piece.gene == none || piece.interval.start < 0)) return true;
    locate(columns, piece);
    draft_.pieces.push_back(piece);
    return true;
}

std::int32_t GffReader::gff3_gene(Gff3Attributes found, Role role) {
    const std::string_view parent = trim(take_until(found.parents, ','));
    if (!parent.empty()) {
        gene_ = add_escaped_id(parent, gene_);
        draft_.features[gene_].has_children |= role == Role::transcript;
        return gene_;
    }
    if (role == Role::gene) return none;
    if (!found.gene_id.empty()) return gene_ = add_escaped_id(found.gene_id, gene_);
    if (found.locus_tag.empty() || role == Role::other || role == Role::protein) return none;
    gene_ = add_escaped_id(found.locus_tag);
    draft_.features[gene_].is_gene = true;
    return gene_;
}

void GffReader::define(const Gff3Attributes& found, std::string_view source, const Piece& piece) {
    const bool is_gene = piece.role == Role::gene;
    if (is_gene && !found.locus_tag.empty()) {  // lines with no Parent find their gene by its tag
        const std::int32_t tag = add_escaped_id(found.locus_tag);
        if (tag != piece.owner) draft_.features[tag].parent = piece.owner;
    }
    Feature& feature = draft_.features[piece.owner];
    if (piece.gene != none && piece.gene != piece.owner) feature.parent = piece.gene;
    if (feature.role != Role::gene) feature.role = piece.role;
    feature.is_gene |= is_gene;
    const std::string_view tag = is_gene ? found.locus_tag : std::string_view();
    for (const auto accession : {found.transcript_id, found.gene_id, found.gene_name, tag}) {
        feature.prefix =
            std::max(feature.prefix, prefix_length(draft_.ids[piece.owner], accession));
    }
    if (!found.host_gene.empty()) {
        feature.host_gene = draft_.words.add(unescape(found.host_gene, buffer_));
    }
    const std::string_view name = is_gene && found.gene_name.empty() ? found.name : found.gene_name;
    describe(piece.owner, unescape(name, buffer_), source);
}

void GffReader::locate(const Columns& columns, Piece& piece) {
    if (piece.interval.start < 0) {
        throw InputError(
            "the start is 0, but GTF and GFF3 count from 1. If the file was made from BED, add 1 "
            "to every start");
    }
    if (columns[0].empty()) throw InputError("the contig is empty. Fill in column 1");
    if (contig_ == none || draft_.contigs[contig_] != columns[0]) {
        contig_ = draft_.contigs.add(unescape(columns[0], buffer_));
    }
    piece.contig = contig_;
    piece.strand = parse_strand(columns[6]);
}

void GffReader::describe(std::int32_t id, std::string_view name, std::string_view source) {
    Feature& feature = draft_.features[id];
    if (feature.name == none && !name.empty()) feature.name = draft_.words.add(name);
    if (feature.source == none) feature.source = draft_.words.add(source);
}

std::int32_t GffReader::add_escaped_id(std::string_view id, std::int32_t guess) {
    return draft_.add_id(unescape(id, buffer_), guess);
}

}  // namespace pyiso
