#include "stages.hpp"

#include "cohort/summary.hpp"
#include "common/errors.hpp"
#include "discover/graph/junctions.hpp"
#include "discover/graph/read_profile.hpp"
#include "paths/counter.hpp"

namespace pyiso::fuzz {
namespace {

void survey(const FragmentStore& store) {
    const Junctions junctions = tally_junctions(store, 2, Executor());
    for (const std::int32_t contig : store.largest_first()) {
        for (const Junction& junction : junctions[contig]) {
            require(junction.intron.start > 0 && junction.intron.length() > 0, "introns are valid");
        }
        for (const Interval& stretch : ReadProfile(store, contig).covered(junctions[contig], 0.1)) {
            require(stretch.length() > 0, "a covered stretch has bases");
        }
    }
    FragmentDecoder decoder;
    for (const SummaryBlock& block : summarise_fragments(store, Executor())) {
        const bool named = block.kind == BlockKind::multi_mapped;
        const auto& fragments = decoder.decode(block.bytes.data(), block.bytes.size(), named, 0);
        require(fragments.size() == block.fragments, "a summary reads back");
    }
}

}  // namespace

void run_stages(const Input& input, const Source& source) {
    static const Segments segments(small_annotation(), Executor());
    PathOptions options;
    options.trim = input.flag(2) ? 4 : 0;
    options.sparse_annotation = input.flag(3);
    options.one_mate = input.flag(4);
    const std::optional<ExonBases> no_genome;
    PathCounter counter(segments, no_genome, options);
    FragmentStore store;
    std::uint64_t most = 0;
    try {
        most = input.flag(5) ? source(store, 1) : source(counter, -1);
    } catch (const InputError&) {
        return;
    }
    if (input.flag(5)) {
        survey(store);
        store.replay(counter, Executor());
    }
    const PathCounts counts = counter.finish(Executor());
    std::uint64_t fragments = counts.unannotated;
    for (const CountedPath& path : counts.paths) fragments += path.count;
    for (const SharedGroup& group : counts.groups) fragments += group.count;
    require(fragments <= most, "no fragment is counted twice");
}

}  // namespace pyiso::fuzz
