// Where molecules really end, against where the annotation says that they do.
//
// A shift is in bases, outwards from the annotated end. A fragment's overhang is how far it runs
// past that end, so a molecule can give the fragment if its shift is at least the overhang.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "model/fragment_lengths.hpp"
#include "model/placements.hpp"

namespace pyiso {

// What some fragments show of their overhang on one side.
struct Overhang {
    Range range;
    // Where their other ends lie on the same axis, and what lengths they may have. These shape the
    // distribution over `range`, which is even without them.
    const FragmentLengths* lengths = nullptr;
    Range others = {}, sizes = {};

    // The share of the fragments that a molecule with this shift can give.
    double within(std::int32_t shift) const {
        if (shift >= range.high) return 1;
        if (shift < range.low) return 0;
        if (lengths && !sizes.empty()) {
            const auto up_to = [&](std::int32_t end) {
                return lengths->places(end - others.low, sizes.low, sizes.high) -
                       lengths->places(end - others.high - 1, sizes.low, sizes.high);
            };
            const double none = up_to(range.low - 1), all = up_to(range.high) - none;
            if (all > 1e-8) return std::clamp((up_to(shift) - none) / all, 0.0, 1.0);
        }
        return (shift - range.low + 1.0) / (range.high - range.low + 1);
    }
};

// One end of the isoforms that share a terminal exon. Its sites stand both for molecules that end
// in different places and for doubt about where they end.
struct TranscriptEnd {
    struct Site {
        std::int32_t shift;
        float share;
    };

    std::vector<Site> sites = {{0, 1}};  // from the innermost
    std::int32_t reach = 0;              // the largest shift that a source is to have room for
    std::int32_t retreat = Range::far;   // while it is being fitted, the smallest that it may take

    std::int32_t innermost() const { return std::min(sites[0].shift, retreat); }
    bool is_annotated() const { return sites.size() == 1 && sites[0].shift == 0 && reach == 0; }

    double mean() const {
        double sum = 0;
        for (const Site& site : sites) sum += double(site.share) * site.shift;
        return sum;
    }

    // The share of such fragments that the molecules give, beside endless ones.
    double reaching(const Overhang& overhang) const {
        if (overhang.range.high <= sites.front().shift) return 1;
        double sum = 0;
        for (auto site = sites.rbegin(); site != sites.rend() && site->shift >= overhang.range.low;
             ++site) {
            sum += site->share * overhang.within(site->shift);
        }
        return sum;
    }
};

}  // namespace pyiso
