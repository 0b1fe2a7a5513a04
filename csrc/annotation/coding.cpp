// CDS lines, from the file to their transcripts.
#include <algorithm>
#include <tuple>

#include "annotation/formats.hpp"

namespace pyiso {
namespace {

// NCBI's form: (pos:complement(101..103),aa:Sec),(pos:201..203,aa:Other)
void read_exceptions(std::string_view text, std::string_view contig, Coding& coding) {
    for (std::size_t at; (at = text.find("pos:")) != text.npos;) {
        text.remove_prefix(at + 1);
        const std::size_t residue = text.find("aa:");
        if (residue == text.npos) return;
        std::string_view place = text.substr(0, residue);
        text.remove_prefix(residue);
        if (!starts_with(text, "aa:Sec")) continue;
        place.remove_prefix(std::min(place.find_first_of("0123456789"), place.size()));
        const std::int64_t first = take_digits(place);
        if (first < 1 || first > largest_position) continue;
        const auto start = static_cast<std::int32_t>(first - 1);
        coding.selenocysteines.push_back({std::string(contig), {start, start + 1}});
    }
}

auto key(const CodingLine& line) { return std::tie(line.owner, line.contig, line.interval); }

void add_line(const CodingLine& line, Strand strand, Cds& cds) {
    if (line.is_start_codon) {
        cds.has_start_codon = true;
    } else if (cds.pieces.empty() || !(cds.pieces.back() == line.interval)) {
        if (cds.pieces.empty() || strand == Strand::reverse) cds.phase = line.phase;
        cds.pieces.push_back(line.interval);
        cds.code = std::max(cds.code, line.code);
        cds.lacks_start |= line.lacks_start;
    }
}

}  // namespace

void GffReader::read_coding(const Columns& columns, Interval interval, std::size_t first_piece) {
    const CodingRole role = coding_role_of(columns[2]);
    if (role == CodingRole::none || interval.start < 0) return;
    const std::string contig(unescape(columns[0], buffer_));
    if (role == CodingRole::selenocysteine) {
        return draft_.coding.selenocysteines.push_back({contig, interval});
    }
    CodingLine line{0, 0, interval};
    line.is_start_codon = role == CodingRole::start_codon;
    if (const auto phase = to_number(columns[7]); phase && *phase < 3) line.phase = *phase;
    for (Attributes attribute(attributes_); attribute.next();) {
        if (attribute.key == "tag") {
            line.lacks_start |= attribute.value.find("cds_start_NF") != std::string_view::npos;
        } else if (attribute.key == "transl_table") {
            line.code = std::min<std::int64_t>(to_number(attribute.value).value_or(0), 255);
        } else if (attribute.key == "transl_except") {
            read_exceptions(attribute.value, contig, draft_.coding);
        }
    }
    for (std::size_t at = first_piece; at < draft_.pieces.size(); ++at) {
        line.owner = draft_.pieces[at].owner;
        line.contig = draft_.pieces[at].contig;
        draft_.coding_lines.push_back(line);
    }
}

Coding assemble_coding(Draft& draft) {
    std::vector<CodingLine> lines = std::exchange(draft.coding_lines, {});
    const auto before = [](const CodingLine& a, const CodingLine& b) { return key(a) < key(b); };
    std::stable_sort(lines.begin(), lines.end(), before);
    Coding coding = std::move(draft.coding);
    for (std::size_t index = 0; index < draft.transcripts.size(); ++index) {
        const Transcript& transcript = draft.transcripts[index];
        // Copies of a transcript share an id, and each has the lines that start within it.
        const auto first_from = [&](std::int32_t position) {
            const CodingLine sought{draft.owners[index], transcript.contig, {position, position}};
            return std::lower_bound(lines.begin(), lines.end(), sought, before);
        };
        Cds& cds = coding.of_transcripts.emplace_back();
        std::for_each(first_from(transcript.span().start), first_from(transcript.span().end),
                      [&](const CodingLine& line) { add_line(line, transcript.strand, cds); });
    }
    return coding;
}

}  // namespace pyiso
