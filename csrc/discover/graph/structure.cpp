#include "discover/graph/structure.hpp"

#include <algorithm>

#include "common/hash.hpp"

namespace pyiso {

std::uint64_t Structure::chain() const {
    if (exons.size() == 1) return hash();
    auto state = std::uint64_t(strand);
    for (std::size_t at = 1; at < exons.size(); ++at) {
        state = mix(state, std::uint64_t(exons[at - 1].last) << 32 | exons[at].first);
    }
    return state;
}

std::uint64_t Structure::hash() const {
    return mix(hash_bytes(exons.data(), exons.size() * sizeof(Run)), std::uint64_t(strand));
}

bool holds(const Structure& structure, SegmentId id) {
    return std::any_of(structure.exons.begin(), structure.exons.end(),
                       [&](Run exon) { return exon.first <= id && id <= exon.last; });
}

bool has_junction(const Structure& structure, SegmentId from, SegmentId to) {
    const auto is_it = [&](Run left, Run right) { return left.last == from && right.first == to; };
    return std::adjacent_find(structure.exons.begin(), structure.exons.end(), is_it) !=
           structure.exons.end();
}

bool is_variant(const Structure& one, const Structure& other) {
    if (one.exons.size() > 1 || other.exons.size() > 1) return one.chain() == other.chain();
    return one.strand == other.strand && one.exons[0].first <= other.exons[0].last &&
           other.exons[0].first <= one.exons[0].last;
}

bool is_local_change(const Structure& one, const Structure& other) {
    const auto overlap = [](Run a, Run b) { return a.first <= b.last && b.first <= a.last; };
    return one.strand == other.strand && overlap(one.exons.front(), other.exons.front()) &&
           overlap(one.exons.back(), other.exons.back()) && meetings(one, other).size() == 2;
}

Structure joined(const Structure& one, const Structure& other, SegmentId id) {
    Structure made{one.strand, {}};
    for (const Run& exon : one.exons) {
        if (exon.first <= id) made.exons.push_back(exon);
    }
    for (const Run& exon : other.exons) {
        if (exon.first > id) made.exons.push_back(exon);
        if (exon.first <= id && id <= exon.last) made.exons.back().last = exon.last;
    }
    return made;
}

std::vector<SegmentId> meetings(const Structure& one, const Structure& other) {
    std::vector<SegmentId> found;
    for (std::size_t a = 0, b = 0; a < one.exons.size() && b < other.exons.size();) {
        const Run left = one.exons[a], right = other.exons[b];
        const bool together = a > 0 && b > 0 && left.first == right.first &&
                              one.exons[a - 1].last == other.exons[b - 1].last;
        if (!together && std::max(left.first, right.first) <= std::min(left.last, right.last))
            found.push_back(std::max(left.first, right.first));
        a += left.last <= right.last;
        b += right.last <= left.last;
    }
    return found;
}

}  // namespace pyiso
