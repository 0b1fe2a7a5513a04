#include "paths/long_tracer.hpp"

#include <algorithm>

namespace pyiso {
namespace {

// A junction's side is moved this far to an annotated splice site, and an end this far inwards.
constexpr std::int32_t reach = 12;

struct Side {
    SegmentId segment;
    bool known;  // it is at a splice site
};

// The segment that ends at the nearest splice site, or with `opening` starts at it.
Side snap(std::int32_t contig, std::int32_t position, bool opening, const Segments& segments) {
    Side best{segments.find(contig, position - !opening), false};
    const auto edge = [&](SegmentId id) { return opening ? segments.start(id) : segments.end(id); };
    const auto distance = [&](SegmentId id) { return std::abs(edge(id) - position); };
    SegmentId id = best.segment;
    while (segments.start(id) > std::max(position - reach - 1, 0)) --id;
    for (;; ++id) {
        const bool is_site = opening ? segments.follows_intron(id) : segments.precedes_intron(id);
        if (is_site && distance(id) <= (best.known ? distance(best.segment) - 1 : reach))
            best = {id, true};
        if (segments.end(id) - reach > position || segments.is_last(id)) return best;
    }
}

}  // namespace

void trace_long_read(const Fragment& read, const Segments& segments,
                     std::vector<std::uint32_t>& words, LibraryCounts& library) {
    const Mate& mate = *read.left;
    const std::size_t blocks = std::min<std::size_t>(mate.block_count, Path::max_runs);
    words.push_back(Path::head(PathKind::molecule, mate.reversed, blocks, blocks));
    words.push_back(0);
    int strands = 0;
    bool left_at_site = true;
    for (std::size_t at = 0; at < blocks; ++at) {
        const Interval block = mate.blocks[at];
        const std::int32_t inset = std::min(reach, (block.length() - 1) / 2);
        const Side left = at > 0 ? snap(read.contig, block.start, true, segments)
                                 : Side{segments.find(read.contig, block.start + inset), true};
        const Side right = at + 1 < blocks
                               ? snap(read.contig, block.end, false, segments)
                               : Side{segments.find(read.contig, block.end - 1 - inset), true};
        const SegmentId first = std::min(left.segment, right.segment);
        words.push_back(first);
        words.push_back(right.segment);
        strands += int(segments.strand(first)) + int(segments.strand(right.segment));
        if (at > 0) {
            const bool known = left_at_site && left.known;
            ++library.spliced.total;
            library.spliced.known += known;
            library.spliced.new_in_genes += !known && segments.in_spliced_transcript(first);
        }
        left_at_site = right.known;
    }
    for (std::size_t at = 0; at < blocks; ++at) {
        words.push_back(std::uint32_t(mate.blocks[at].start));
        words.push_back(std::uint32_t(mate.blocks[at].end));
    }
    ++library.single_reads;
    ++library.read_lengths[std::min(mate.length / long_read_step, max_length)];
    if (strands) ++((strands < 0) == mate.reversed ? library.sense : library.antisense);
}

}  // namespace pyiso
