// One line of each format, into a draft. Errors are InputErrors that leave the place to the caller.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "annotation/draft.hpp"
#include "annotation/text.hpp"

namespace pyiso {

void read_bed_line(std::string_view line, Draft& draft);

struct Gff3Attributes;

// GTF and GFF3 share eight columns. Each line's ninth says which of the two it is.
class GffReader {
  public:
    explicit GffReader(Draft& draft) : draft_(draft) {}
    // False for an exon or a part that names no transcript, and so is skipped.
    bool read_line(std::string_view line);
    // A line that starts with '#'.
    void read_directive(std::string_view line);

  private:
    using Columns = Fields<9>;

    // These return whether the line names its transcript.
    bool read_gtf(const Columns& columns, Piece piece);
    bool read_gff3(const Columns& columns, Piece piece);

    // Most lines of a GTF are exons that copy their transcript's line up to the end of its ids, but
    // for the type and the positions. Those need not be cut into fields. Any other is declined.
    void expect_exons(const Columns& columns, const Piece& transcript);
    bool read_expected_exon(std::string_view line);

    // The line's pieces are those from `first_piece` on.
    void read_coding(const Columns& columns, Interval interval, std::size_t first_piece);

    void read_gtf_ids(std::string_view attributes, Piece& piece);
    std::int32_t gff3_gene(Gff3Attributes found, Role role);
    void define(const Gff3Attributes& found, std::string_view source, const Piece& piece);
    Extent& extent_of(std::string_view contig);
    void locate(const Columns& columns, Piece& piece);
    void describe(std::int32_t id, std::string_view name, std::string_view source);
    std::int32_t add_escaped_id(std::string_view id, std::int32_t guess = NameTable::none);

    Draft& draft_;
    std::string_view attributes_;  // of the line being read
    std::string buffer_, unquoted_;
    // The next line most often repeats these.
    std::int32_t contig_ = NameTable::none, gene_ = NameTable::none, owner_ = NameTable::none;
    std::string last_ids_;  // the start of a GTF line's attributes that gave gene_ and owner_
    struct {
        std::string head, tail;  // before and after the positions
        Piece piece{};
    } expected_;
};

}  // namespace pyiso
