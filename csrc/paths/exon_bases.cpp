#include "paths/exon_bases.hpp"

namespace pyiso {

ExonBases ExonBases::recut(const Segments& own, const Segments& other) const {
    ExonBases bases = *this;
    bases.places_.assign(other.size(), 0);
    std::int32_t contig = -1;
    for (SegmentId id = 0; id < other.size(); ++id) {
        contig += other.start(id) == 0;
        if (!other.exonic(id)) continue;
        const SegmentId holder = own.find(contig, other.start(id));
        bases.places_[id] = places_[holder] + (other.start(id) - own.start(holder));
    }
    return bases;
}

}  // namespace pyiso
