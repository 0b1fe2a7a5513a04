// BAM records, through the reader into path counts: directly as in quant, or by way of the
// fragment store and its junctions as in discover.
#include "common/errors.hpp"
#include "discover/fragment_store.hpp"
#include "discover/junctions.hpp"
#include "harness.hpp"
#include "paths/counter.hpp"
#include "reads/reader.hpp"

namespace pyiso::fuzz {
namespace {

constexpr std::size_t pieces_per_batch = 3;

RecordCounts read(const Input& input, std::int32_t third_contig, FragmentSink& sink) {
    ReaderOptions options;
    options.contigs = {0, 1, third_contig};
    options.grouped_by_name = input.flag(0);
    options.skip_duplicates = input.flag(1);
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

RecordCounts read_by_way_of_store(const Input& input, FragmentSink& sink) {
    FragmentStore store;
    const RecordCounts records = read(input, 1, store);
    for (const std::vector<Junction>& junctions : tally_junctions(store, 2, Executor())) {
        for (const Junction& junction : junctions) {
            require(junction.intron.length() > 0, "an intron has bases");
        }
    }
    store.replay(sink, Executor());
    return records;
}

void count_paths(const Input& input) {
    static const Segments segments(small_annotation(), Executor());
    PathOptions options;
    options.trim = input.flag(2) ? 4 : 0;
    options.sparse_annotation = input.flag(3);
    options.one_mate = input.flag(4);
    PathCounter counter(segments, options);
    const RecordCounts records =
        input.flag(5) ? read_by_way_of_store(input, counter) : read(input, -1, counter);
    const PathCounts counts = counter.finish(Executor());
    std::uint64_t fragments = counts.unannotated;
    for (const CountedPath& path : counts.paths) fragments += path.count;
    for (const SharedGroup& group : counts.groups) fragments += group.count;
    require(fragments <= records.total - records.unmapped, "no fragment is counted twice");
}

}  // namespace
}  // namespace pyiso::fuzz

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    try {
        pyiso::fuzz::count_paths({data, size});
    } catch (const pyiso::InputError&) {
    }
    return 0;
}
