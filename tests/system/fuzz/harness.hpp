// What the fuzz targets share. A target may throw nothing but InputError, which it catches itself.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <vector>

#include "annotation/parser.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace pyiso::fuzz {

inline void require(bool holds, const char* claim) {
    if (holds) return;
    std::fprintf(stderr, "it is not true that %s\n", claim);
    std::abort();
}

// An input is a byte of flags, a byte that sizes its pieces, and then the file.
struct Input {
    Input(const std::uint8_t* data, std::size_t size) {
        if (size < 2) return;
        flags = data[0];
        piece_size = std::size_t(data[1]) + 1;
        file = {reinterpret_cast<const char*>(data) + 2, size - 2};
    }

    bool flag(int bit) const { return flags >> bit & 1; }

    std::uint8_t flags = 0;
    std::size_t piece_size = 1;
    std::string_view file;
};

// Each piece is an allocation of its own, so that AddressSanitizer sees a read past its end.
using Pieces = std::vector<std::vector<char>>;

inline Pieces cut(std::string_view file, std::size_t piece_size = std::string_view::npos) {
    Pieces pieces;
    while (!file.empty()) {
        const std::string_view piece = file.substr(0, piece_size);
        pieces.emplace_back(piece.begin(), piece.end());
        file.remove_prefix(piece.size());
    }
    return pieces;
}

// A form feed ends one file and starts the next.
inline ParsedAnnotation parse(const Pieces& pieces, bool infer_genes, bool coding = false) {
    AnnotationParser parser;
    if (coding) parser.keep_coding();
    for (const std::vector<char>& piece : pieces) {
        std::string_view rest(piece.data(), piece.size());
        for (std::size_t end; (end = rest.find('\f')) != rest.npos; rest.remove_prefix(end + 1)) {
            parser.feed(rest.data(), end);
            parser.next_file();
        }
        parser.feed(rest.data(), rest.size());
    }
    return parser.finish(infer_genes);
}

// Two contigs, with a skipped exon, a gene on the other strand that overlaps it, and a lone exon.
inline const Annotation& small_annotation() {
    static const Annotation annotation =
        parse(cut("chr1\t100\t900\ta\t0\t+\t0\t0\t0\t3\t100,50,300\t0,200,500\n"
                  "chr1\t100\t900\tb\t0\t+\t0\t0\t0\t2\t100,300\t0,500\n"
                  "chr1\t800\t1500\tc\t0\t-\t0\t0\t0\t2\t200,100\t0,600\n"
                  "chr2\t0\t70\td\t0\t.\t0\t0\t0\t1\t70\t0\n"),
              true)
            .annotation;
    return annotation;
}

}  // namespace pyiso::fuzz
