// BAM records, through the reader and on into the stages that take their fragments.
#include <algorithm>

#include "reads/reader.hpp"
#include "stages.hpp"

namespace pyiso::fuzz {
namespace {

constexpr std::size_t pieces_per_batch = 3;

constexpr std::size_t header_size = 18, trailer_size = 10;

// The blocks here hold their content as it is, so that no checksum stops the search.
int copy_content(void*, const void* block, std::size_t, void* out, std::size_t size, std::size_t*) {
    std::copy_n(static_cast<const char*>(block) + header_size, size, static_cast<char*>(out));
    return 0;
}

void frame_as_blocks(const std::vector<Bytes>& pieces, Reader& reader, Batch& batch) {
    std::vector<std::uint8_t> bytes;
    for (const Bytes piece : pieces) {
        const std::size_t at = bytes.size(), size = header_size + piece.size + trailer_size;
        bytes.resize(at + size);
        std::copy_n("\x1f\x8b\x08\x04", 4, &bytes[at]);
        std::copy_n(piece.data, piece.size, &bytes[at + header_size]);
        for (const int byte : {0, 1}) {
            bytes[at + header_size - 2 + byte] = std::uint8_t((size - 1) >> 8 * byte);
            bytes[at + size - 4 + byte] = std::uint8_t(piece.size >> 8 * byte);
        }
    }
    const Blocks blocks{0, {{bytes.data(), bytes.size()}}};
    reader.scan(blocks, {copy_content}, batch);
    reader.frame(blocks, {copy_content}, batch);
}

RecordCounts read(const Input& input, std::int32_t third_contig, FragmentSink& sink) {
    ReaderOptions options;
    options.contigs = {0, 1, third_contig};
    options.grouped_by_name = input.flag(0);
    options.filter =
        record_filter({{"skip_duplicates", input.flag(1)}, {"skip_wasp_failed", input.flag(1)}});
    Reader reader(options, sink);
    Batch batch;
    Pieces pieces = cut(input.file, input.piece_size * input.piece_size);
    for (std::size_t first = 0; first < pieces.size(); first += pieces_per_batch) {
        Pieces owned;
        std::vector<Bytes> spans;
        for (std::size_t at = first; at < std::min(first + pieces_per_batch, pieces.size()); ++at) {
            const std::vector<char>& piece = owned.emplace_back(std::move(pieces[at]));
            spans.push_back({reinterpret_cast<const std::uint8_t*>(piece.data()), piece.size()});
        }
        const bool as_blocks = input.flag(6) && input.piece_size < 256;  // or one might not fit
        as_blocks ? frame_as_blocks(spans, reader, batch) : reader.frame(spans, batch);
        reader.decode(batch);
        owned.clear();  // as the binding does
        reader.join(batch);
    }
    return reader.finish();
}

}  // namespace
}  // namespace pyiso::fuzz

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const pyiso::fuzz::Input input(data, size);
    run_stages(input, [&](pyiso::FragmentSink& sink, std::int32_t spare) {
        const pyiso::RecordCounts records = pyiso::fuzz::read(input, spare, sink);
        return records.total - records.unmapped;
    });
    return 0;
}
