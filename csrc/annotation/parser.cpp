#include "annotation/parser.hpp"

#include <algorithm>

#include "annotation/limits.hpp"
#include "common/errors.hpp"
#include "common/hash.hpp"

namespace pyiso {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr std::size_t longest_columns = 1000;  // of a GFF3 line's first eight
const std::string remedy = "Give a GTF, GFF3 or BED12 file, plain or gzipped";

std::string place(std::int64_t line_number) { return "line " + std::to_string(line_number) + ": "; }

bool is_browser_line(std::string_view line) {
    return starts_with(line, "track ") || starts_with(line, "browser ") || line == "track" ||
           starts_with(line, "track\tname=");
}

bool is_feature(std::string_view line) {
    return Fields<8>(line.substr(0, longest_columns)).count() == 8;
}

bool is_strand(std::string_view field) { return field == "+" || field == "-"; }

// Whether the line would be an annotation's, if each run of `separators` were one tab.
bool is_separated_by(std::string_view separators, std::string_view line) {
    std::string tabbed;
    for (const char byte : line) {
        const bool blank = byte == '\t' || separators.find(byte) != std::string_view::npos;
        if (!blank || !(tabbed.empty() || ends_with(tabbed, "\t"))) tabbed += blank ? '\t' : byte;
    }
    if (tabbed == line) return false;
    const Fields<12> fields(tabbed);
    return (fields.count() >= 9 && to_number(fields[3]) && to_number(fields[4])) ||
           (fields.count() == 12 && to_number(fields[1]) && to_number(fields[2]));
}

}  // namespace

void AnnotationParser::feed(const char* data, std::size_t size) {
    std::string_view chunk(data, size);
    const std::size_t zero = chunk.find('\0');
    if (zero != std::string_view::npos) {
        const auto lines = std::count(data, data + zero, '\n');
        throw InputError(place(line_number_ + lines + 1) + "this is binary data, not text. " +
                         remedy);
    }
    for (std::size_t end; (end = chunk.find('\n')) != std::string_view::npos;) {
        if (unfinished_line_.empty()) {
            read_line(chunk.substr(0, end));
        } else {
            read_line(unfinished_line_.append(chunk.substr(0, end)));
            unfinished_line_.clear();
        }
        chunk.remove_prefix(end + 1);
    }
    unfinished_line_.append(chunk);
    if (format_ == Format::sequences && unfinished_line_.size() > longest_columns &&
        unfinished_line_.find('\t') == std::string::npos) {
        unfinished_line_ = ">";  // a sequence on one line, which need not be held to be skipped
    }
    try {
        check_line_length(unfinished_line_.size());
        check_size(draft_);
    } catch (const InputError& error) {
        throw InputError(place(line_number_ + 1) + error.what());
    }
}

void AnnotationParser::end_file() {
    read_line(std::exchange(unfinished_line_, {}));
    if (format_ == Format::undecided) {
        throw InputError("the file is empty, or holds only comments. " + remedy);
    }
    assemble_transcripts(draft_);
    if (draft_.candidates.empty()) {
        std::string message = "there is no usable transcript in the file";
        for (const std::string& notice : notices()) message += "; " + notice;
        throw InputError(message + ". Give exon lines with a transcript_id (GTF) or Parent (GFF3)");
    }
    reconcile(draft_);
}

void AnnotationParser::next_file() {
    end_file();
    draft_.ids.forget();
    gff_.emplace(draft_);
    format_ = Format::undecided;
    line_number_ = 0;
    ++file_number_;
}

ParsedAnnotation AnnotationParser::finish(bool infer_genes) {
    end_file();
    Coding coding = draft_.keeps_coding ? assemble_coding(draft_) : Coding();
    ParsedAnnotation parsed = assemble_genes(draft_, infer_genes);
    parsed.coding = std::move(coding);
    check_size(parsed.annotation);
    return parsed;
}

void AnnotationParser::read_line(std::string_view line) {
    ++line_number_;
    // Not only on line 1: files get concatenated.
    if (starts_with(line, byte_order_mark)) line.remove_prefix(byte_order_mark.size());
    const std::string_view content = trim(line);
    if (content.empty() || is_browser_line(content)) return;
    const bool is_gff = format_ == Format::gff || format_ == Format::sequences;
    if (is_gff && (content[0] == '>' || starts_with(content, "##FASTA"))) {
        format_ = Format::sequences;
    } else if (content[0] == '#') {
        gff_->read_directive(content);
    } else if (format_ != Format::sequences || is_feature(line)) {
        if (is_gff) format_ = Format::gff;  // after sequences, another file may have been joined on
        try {
            read_record(line);
        } catch (const InputError& error) {
            throw InputError(place(line_number_) + error.what() + ". The line is '" +
                             excerpt(content) + "'");
        }
    }
}

void AnnotationParser::read_record(std::string_view line) {
    if (format_ == Format::undecided) format_ = recognise(line);
    if (format_ == Format::bed) {
        read_bed_line(line, draft_);
    } else if (!gff_->read_line(line)) {
        const std::string file = file_number_ > 1 ? " of file " + std::to_string(file_number_) : "";
        draft_.notices.add(Oddity::orphan_line, "line " + std::to_string(line_number_) + file);
    }
}

AnnotationParser::Format AnnotationParser::recognise(std::string_view line) {
    const Fields<12> fields(line);
    if (to_number(fields[1]) && to_number(fields[2])) return Format::bed;
    if (fields.count() >= 8 &&
        (to_number(fields[3]) || to_number(fields[4]) || is_strand(fields[6])) &&
        fields[6].size() == 1 && fields[7].size() == 1 && !to_number(fields[8])) {
        return Format::gff;
    }
    if (is_separated_by(" ", line)) {
        throw InputError("columns are separated by spaces. Separate them with tabs");
    }
    if (is_separated_by(",;\"", line)) {
        throw InputError(
            "columns are in quotes, or separated by commas or semicolons. Save the file with tabs, "
            "and without quotes around columns");
    }
    if (fields.count() == 12 && is_strand(fields[5])) return Format::bed;
    if (line[0] == '>') throw InputError("this is FASTA, not an annotation. " + remedy);
    throw InputError("this is not an annotation. " + remedy);
}

std::uint64_t digest(const Annotation& annotation) {
    std::uint64_t state = 0;
    for (const Gene& gene : annotation.genes) {
        state = mix(state, hash_bytes(gene.id.data(), gene.id.size()));
    }
    for (const Transcript& transcript : annotation.transcripts) {
        state = mix(state, hash_bytes(transcript.id.data(), transcript.id.size()));
        state = mix(mix(state, transcript.gene), transcript.contig);
        state = mix(state, static_cast<int>(transcript.strand));
        for (const Interval& exon : transcript.exons) state = mix(mix(state, exon.start), exon.end);
    }
    return state;
}

}  // namespace pyiso
