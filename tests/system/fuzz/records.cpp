// BAM records, through the reader and on into the stages that take their fragments.
#include <algorithm>

#include "reads/reader.hpp"
#include "stages.hpp"

namespace pyiso::fuzz {
namespace {

constexpr std::size_t pieces_per_batch = 3;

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
        reader.frame(spans, batch);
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
