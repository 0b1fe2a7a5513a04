// Reads GTF, GFF3 or BED12 from chunks of bytes that may be cut anywhere.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "annotation/annotation.hpp"
#include "annotation/draft.hpp"
#include "annotation/formats.hpp"

namespace pyiso {

// Bad bytes throw InputError. After that, or after finish(), only notices() may be called.
class AnnotationParser {
  public:
    AnnotationParser() = default;
    AnnotationParser(const AnnotationParser&) = delete;
    AnnotationParser& operator=(const AnnotationParser&) = delete;

    // Before anything is fed: keep the CDS lines too.
    void keep_coding() { draft_.keeps_coding = true; }
    void feed(const char* data, std::size_t size);
    // What is fed after this is another file, with a format and ids of its own.
    void next_file();
    ParsedAnnotation finish(bool infer_genes);
    std::vector<std::string> notices() const { return draft_.notices.lines(); }

  private:
    enum class Format { undecided, gff, bed, sequences };

    static Format recognise(std::string_view line);
    void end_file();
    void read_line(std::string_view line);
    void read_record(std::string_view line);

    Draft draft_;
    std::optional<GffReader> gff_{draft_};
    Format format_ = Format::undecided;
    std::int64_t file_number_ = 1, line_number_ = 0;
    std::string unfinished_line_;
};

// A hash of the ids and the structures, in order. Contig names are left out: `chr1` and `1` agree.
std::uint64_t digest(const Annotation& annotation);

}  // namespace pyiso
