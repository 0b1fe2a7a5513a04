#include "model/placements.hpp"

#include <algorithm>

// Until `untrim`, everything here is about trimmed reads and the fragments that they span.

namespace pyiso {
namespace {

// Introns can be so long that sums would overflow, and no fragment reaches that far into one.
std::int32_t bounded(std::int64_t length) {
    return std::int32_t(std::min<std::int64_t>(length, 1 << 26));
}

struct Chain {
    std::int32_t first, last, total;  // the lengths of its first and last segments, and of all

    Chain(Path path, const Segments& segments, std::size_t from, std::size_t to) {
        std::int64_t sum = 0;
        for (std::size_t at = from; at < to; ++at) sum += segments.length(path.run(at));
        const std::int32_t head = segments.length(path.run(from).first);
        const std::int32_t tail = segments.length(path.run(to - 1).last);
        first = bounded(head);
        last = bounded(tail);
        total = bounded(sum);
    }
    Range starts() const { return {0, first - 1}; }
    Range ends() const { return {1, last}; }
    std::int32_t before_last() const { return total - last; }

    // Where a read can start, and end, that runs from the first segment to the last.
    Range read_starts(std::int32_t read) const {
        return starts() & (ends() + (before_last() - read));
    }
    Range read_ends(std::int32_t read) const { return read_starts(read) + (read - before_last()); }
};

void add(const Region& region, std::vector<Region>& regions) {
    if (!region.starts.empty() && !region.ends.empty()) regions.push_back(region);
}

// The right mate must start in the segment where the left one ends, or in the next of the genome.
void place_closed(Path path, const Segments& segments, const Chain& chain, std::int32_t read,
                  std::vector<Region>& regions) {
    std::int64_t passed = 0;  // the chain's length up to the end of the left mate's last segment
    Range starts = chain.starts();
    for (std::size_t at = 0; at < path.runs(); ++at) {
        const Run run = path.run(at);
        for (SegmentId id = run.first; id <= run.last && !starts.empty(); ++id) {
            passed += segments.length(id);
            const std::int32_t reach =
                bounded(passed + (id < run.last ? segments.length(id + 1) : 0));
            const std::int32_t last_end = reach - 1 + read - chain.before_last();
            if (last_end >= chain.last) return add({starts, chain.ends()}, regions);
            const std::int32_t last_start = bounded(passed) - read;
            add({starts & Range{0, last_start}, chain.ends() & Range{1, last_end}}, regions);
            starts.low = std::max(starts.low, last_start + 1);
        }
    }
    add({starts, chain.ends()}, regions);
}

void place_open(Path path, const Segments& segments, std::int32_t read,
                std::vector<Region>& regions) {
    const Chain left(path, segments, 0, path.left_runs());
    const Chain right(path, segments, path.left_runs(), path.runs());
    const Range lengths = Range{0, Path::length_step - 1} + path.known_length();
    const Region exact{left.read_starts(read), right.read_ends(read), lengths};
    const bool possible = count_open_placements(path, segments, exact) > 0;
    add(possible ? exact : Region{left.starts(), right.ends(), lengths}, regions);
}

// A fragment shorter than the reads is read whole.
void place_single(Path path, const Chain& chain, std::int32_t read, std::int32_t shortest_fragment,
                  std::vector<Region>& regions) {
    const bool left = path.kind() == PathKind::left_read;
    const bool possible = !chain.read_starts(read).empty();
    Region region;
    if (left) region.starts = possible ? chain.read_starts(read) : chain.starts();
    if (!left) region.ends = possible ? chain.read_ends(read) : chain.ends();
    const std::int32_t shortest = std::max(chain.total - chain.first - chain.last + 2, 1);
    if (shortest < read) add({chain.starts(), chain.ends(), {1, read - 1}}, regions);
    region.lengths.low = std::max(read, shortest);
    const bool read_whole = shortest < read && std::min(chain.total, read - 1) >= shortest_fragment;
    if (possible || !read_whole) add(region, regions);
}

void untrim(Region& region, std::int32_t trim) {
    region.starts = region.starts + -trim;
    region.ends = region.ends + trim;
    region.lengths = region.lengths + 2 * trim;
}

}  // namespace

std::int32_t known_before_last(Path path, const Segments& segments) {
    return Chain(path, segments, 0, path.runs()).before_last();
}

double count_open_placements(Path path, const Segments& segments, const Region& region) {
    const std::int32_t shift = known_before_last(path, segments);
    double count = 0;
    for (std::int32_t length = region.lengths.low; length <= region.lengths.high; ++length) {
        const Range starts = region.starts & (region.ends + (shift - length));
        count += std::max(starts.high - starts.low + 1, 0);
    }
    return count;
}

void find_placements(Path path, const Segments& segments, ReadShape reads,
                     std::vector<Region>& regions) {
    regions.clear();
    const std::int32_t read = std::max(reads.length - 2 * reads.trim, 1);
    if (path.kind() == PathKind::open) {
        place_open(path, segments, read, regions);
    } else if (path.kind() == PathKind::closed) {
        const Chain chain(path, segments, 0, path.runs());
        place_closed(path, segments, chain, read, regions);
        if (regions.empty()) add({chain.starts(), chain.ends()}, regions);
    } else if (path.whole()) {
        place_single(path, Chain(path, segments, 0, path.runs()), read,
                     reads.shortest_fragment - 2 * reads.trim, regions);
    }
    for (Region& region : regions) untrim(region, reads.trim);
}

}  // namespace pyiso
