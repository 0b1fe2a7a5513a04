#include "discover/graph/read_profile.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/positions.hpp"

namespace pyiso {
namespace {

// A step only offers a place for an end, which the selection then tests, so the threshold is low.
constexpr double least_step_evidence = 4;  // nats
constexpr double least_step_ratio = 1.25;
constexpr int most_splits = 3;  // of one stretch, each within the last

const std::int32_t* first_from(const std::vector<std::int32_t>& positions, std::int32_t position) {
    return std::lower_bound(positions.data(), positions.data() + positions.size(), position);
}

// Binary segmentation of a Poisson process. Steps the wrong way split the stretch too.
void split(const std::int32_t* first, const std::int32_t* last, Interval stretch, bool rising,
           int splits, std::vector<std::int32_t>& steps) {
    const auto total = double(last - first);
    if (splits == 0 || total < least_step_evidence) return;
    const double density = total / stretch.length();
    const auto term = [&](double count, double length) {
        return count > 0 ? count * std::log(count / (length * density)) : 0;
    };
    double best = least_step_evidence;
    const std::int32_t* middle = nullptr;
    std::int32_t place = 0;
    for (const std::int32_t *at = first, *next = first; at != last; at = next) {
        while (next != last && *next == *at) ++next;
        const std::int32_t cut = rising ? *at : *at + 1;
        const double left = cut - stretch.start, right = stretch.end - cut;
        if (std::min(left, right) < chance_overhang) continue;
        const auto before = double((rising ? at : next) - first), excess = before - density * left;
        // Pearson's statistic is an upper bound, and needs no logarithm.
        if (excess * excess * (left + right) <= best * density * left * right) continue;
        const double evidence = term(before, left) + term(total - before, right);
        if (evidence <= best) continue;
        best = evidence;
        middle = rising ? at : next;
        place = cut;
    }
    if (!middle) return;
    const double left = double(middle - first) / (place - stretch.start);
    const double right = double(last - middle) / (stretch.end - place);
    if (rising ? right > least_step_ratio * left : left > least_step_ratio * right)
        steps.push_back(place);
    split(first, middle, {stretch.start, place}, rising, splits - 1, steps);
    split(middle, last, {place, stretch.end}, rising, splits - 1, steps);
}

}  // namespace

ReadProfile::ReadProfile(const FragmentStore& store, std::int32_t contig) {
    store.visit(contig, [&](const Fragment& fragment) {
        std::int32_t end = 0;
        for (const Mate* mate : {fragment.left, fragment.right}) {
            for (std::uint32_t at = 0; mate && at < mate->block_count; ++at) {
                block_starts_.push_back(mate->blocks[at].start);
                block_ends_.push_back(mate->blocks[at].end);
                end = std::max(end, mate->blocks[at].end);
            }
        }
        left_ends_.push_back(fragment.left->start());
        right_ends_.push_back(end - 1);
        single_reads_ += !fragment.right;
    });
    for (auto* positions : {&block_starts_, &block_ends_, &left_ends_, &right_ends_})
        sort_positions(*positions);
}

std::int64_t ReadProfile::depth(std::int32_t position) const {
    return (first_from(block_starts_, position + 1) - block_starts_.data()) -
           (first_from(block_ends_, position + 1) - block_ends_.data());
}

std::int64_t ReadProfile::fragments(Interval interval) const {
    return first_from(left_ends_, interval.end) - first_from(left_ends_, interval.start);
}

std::vector<Interval> ReadProfile::covered(const std::vector<Junction>& junctions,
                                           double share) const {
    std::vector<std::pair<std::int32_t, double>> changes{{INT32_MAX, 0}};
    for (const Junction& junction : junctions) {
        changes.emplace_back(junction.intron.start, junction.support());
        changes.emplace_back(junction.intron.end, -junction.support());
    }
    std::sort(changes.begin(), changes.end());

    std::vector<Interval> found;
    const std::size_t blocks = block_starts_.size();
    double passing = 0;
    bool inside = false;
    for (std::size_t opened = 0, closed = 0, changed = 0; closed < blocks;) {
        const std::int32_t position = std::min({opened < blocks ? block_starts_[opened] : INT32_MAX,
                                                block_ends_[closed], changes[changed].first});
        while (opened < blocks && block_starts_[opened] == position) ++opened;
        while (closed < blocks && block_ends_[closed] == position) ++closed;
        while (changes[changed].first == position) passing += changes[changed++].second;
        if (inside) found.back().end = position;
        const bool deep = double(opened - closed) > share * passing;
        if (deep && !inside) found.push_back({position, position});
        inside = deep;
    }
    return found;
}

void ReadProfile::find_steps(Interval stretch, std::vector<std::int32_t>& steps) const {
    if (stretch.length() < 2 * chance_overhang) return;
    for (const std::vector<std::int32_t>* ends : {&left_ends_, &right_ends_}) {
        split(first_from(*ends, stretch.start), first_from(*ends, stretch.end), stretch,
              ends == &left_ends_, most_splits, steps);
    }
}

}  // namespace pyiso
