#include "reads/tally.hpp"

#include <algorithm>
#include <stdexcept>

namespace pyiso {
namespace {

// The weight of a fragment. Sums of whole numbers do not depend on their order, and every NH up to
// 16 divides this one.
constexpr std::int64_t whole = 720'720;

}  // namespace

void Tally::add_window(std::int32_t contig, Interval span, int strand) {
    if (contig < 0 || span.start < 0 || span.end <= span.start) {
        throw std::invalid_argument("a window needs a contig and at least one base");
    }
    windows_.push_back(
        {contig, span, strand, std::vector<std::int64_t>(std::size_t(span.length()) + 1), {}});
}

void Tally::add_unique(const std::vector<Fragment>& fragments) {
    const std::lock_guard lock(mutex_);
    for (const Fragment& both : fragments) {
        if (both.contig < 0) continue;
        const Fragment fragment = one_mate_ ? both.one_mate() : both;
        const Mate& left = *fragment.left;
        const std::int32_t end = std::max(left.end(), fragment.right ? fragment.right->end() : 0);
        const auto own = senses_.find(fragment.lane.within_file().key);
        const int sense = own == senses_.end() ? usual_sense_ : own->second;
        const int strand = fragment.read1_reversed() ? -sense : sense;
        for (Window& window : windows_) {
            if (window.contig != fragment.contig || window.strand * strand < 0) continue;
            if (end <= window.span.start || window.span.end <= left.start()) continue;
            list_parts(fragment);
            count_parts(fragment.lane.is_long() ? whole : whole / left.placements, window);
        }
    }
}

void Tally::list_parts(const Fragment& fragment) {
    blocks_.clear();
    introns_.clear();
    for (const Mate* mate : {fragment.left, fragment.right}) {
        if (!mate) continue;
        const auto [first, last, span] = mate->trimmed(trim_);
        for (const Interval* block = first; block <= last; ++block) {
            blocks_.push_back({std::max(block->start, span.start), std::min(block->end, span.end)});
            if (block != last) introns_.push_back({block->end, (block + 1)->start});
        }
    }
    std::sort(blocks_.begin(), blocks_.end());
    std::sort(introns_.begin(), introns_.end());
    introns_.erase(std::unique(introns_.begin(), introns_.end()), introns_.end());
}

void Tally::count_parts(std::int64_t weight, Window& window) const {
    const Interval span = window.span;
    std::int32_t counted = span.start;
    for (const Interval& block : blocks_) {
        const std::int32_t start = std::max(block.start, counted);
        const std::int32_t end = std::min(block.end, span.end);
        if (end <= start) continue;
        window.steps[start - span.start] += weight;
        window.steps[end - span.start] -= weight;
        counted = end;
    }
    for (const Interval& intron : introns_) {
        if (span.start < intron.start && intron.end < span.end) window.junctions[intron] += weight;
    }
}

std::vector<double> Tally::coverage(std::size_t window) const {
    const std::vector<std::int64_t>& steps = windows_.at(window).steps;
    std::vector<double> depths(steps.size() - 1);
    std::int64_t depth = 0;
    for (std::size_t at = 0; at < depths.size(); ++at) {
        depth += steps[at];
        depths[at] = double(depth) / whole;
    }
    return depths;
}

std::vector<std::pair<Interval, double>> Tally::junctions(std::size_t window) const {
    std::vector<std::pair<Interval, double>> found;
    for (const auto& [intron, weight] : windows_.at(window).junctions) {
        found.emplace_back(intron, double(weight) / whole);
    }
    return found;
}

}  // namespace pyiso
