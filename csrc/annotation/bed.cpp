#include "annotation/formats.hpp"
#include "common/errors.hpp"

namespace pyiso {
namespace {

std::vector<Interval> parse_blocks(Interval span, std::int32_t count, std::string_view sizes,
                                   std::string_view starts) {
    std::vector<Interval> blocks;
    while (!sizes.empty() && !starts.empty()) {
        const std::int32_t size = parse_position(trim(take_until(sizes, ',')), "block size");
        const std::int32_t start = parse_position(trim(take_until(starts, ',')), "block start");
        if (size == 0 || size > span.length() - start) {
            throw InputError(
                "a block is empty or runs past the transcript's end. Give block starts relative "
                "to the transcript's start, and sizes of at least 1");
        }
        blocks.push_back({span.start + start, span.start + start + size});
    }
    if (!sizes.empty() || !starts.empty() || blocks.empty() ||
        blocks.size() != static_cast<std::size_t>(count)) {
        throw InputError("the block count is " + std::to_string(count) +
                         ", which columns 11 and 12 do not match. Give a size and a start for "
                         "each exon");
    }
    return blocks;
}

// Many programs draw every transcript thick from end to end, so that does not make a CDS.
void read_thick_part(const Fields<12>& fields, const DraftTranscript& candidate, Draft& draft) {
    const Transcript& transcript = candidate.transcript;
    const std::int64_t start = to_number(fields[6]).value_or(0);
    const std::int64_t end = to_number(fields[7]).value_or(0);
    if (start <= transcript.span().start && end >= transcript.span().end) return;
    for (const Interval exon : transcript.exons) {
        const std::int64_t left = std::max<std::int64_t>(exon.start, start);
        const std::int64_t right = std::min<std::int64_t>(exon.end, end);
        if (left >= right) continue;
        const Interval thick{static_cast<std::int32_t>(left), static_cast<std::int32_t>(right)};
        draft.coding_lines.push_back({candidate.owner, transcript.contig, thick});
    }
}

}  // namespace

void read_bed_line(std::string_view line, Draft& draft) {
    const Fields<12> fields(line);
    if (fields.count() < 12) {
        throw InputError("this BED line has " + std::to_string(fields.count()) +
                         " columns, and so no exons. Use BED12, GTF or GFF3");
    }
    if (fields[0].empty() || fields[3].empty()) {
        throw InputError("the contig or the name is empty. Fill in columns 1 and 4");
    }
    const Interval span{parse_position(fields[1], "start"), parse_position(fields[2], "end")};
    if (span.end < span.start) {
        throw InputError("the end is before the start. Put the smaller first, on both strands");
    }
    Transcript transcript;
    transcript.id = fields[3];
    transcript.gene = NameTable::none;
    transcript.contig = draft.contigs.add(fields[0]);
    transcript.strand = parse_strand(fields[5]);
    transcript.exons =
        parse_blocks(span, parse_position(fields[9], "block count"), fields[10], fields[11]);
    draft.bed_blocks += transcript.exons.size();
    if (merge_exons(transcript.exons)) draft.notices.add(Oddity::merged_exons, transcript.id);
    draft.candidates.push_back({std::move(transcript), draft.add_id(fields[3])});
    if (draft.keeps_coding) read_thick_part(fields, draft.candidates.back(), draft);
}

}  // namespace pyiso
