#include "discover/graph/agreement.hpp"

#include "discover/graph/junction_filter.hpp"

namespace pyiso {
namespace {

bool is_off_by_one(Interval intron, const KnownStructure& known) {
    for (const int start : {-1, 0, 1}) {
        for (const int end : {-1, 0, 1}) {
            if (known.has_intron({intron.start + start, intron.end + end})) return true;
        }
    }
    return false;
}

}  // namespace

void JunctionAgreement::add(const std::vector<Junction>& junctions,
                            const KnownStructure& structure) {
    for (const Junction& junction : junctions) {
        const bool is_known = structure.has_intron(junction.intron);
        if (is_known) {
            known += junction.unique;
        } else if (structure.in_transcript(junction.intron)) {
            unknown += junction.unique;
            off_by_one += is_off_by_one(junction.intron, structure) ? junction.unique : 0;
            unknown_junctions += junction.unique > 1;
        }
        if ((is_known || junction.unique >= sure_fragments) && junction.has_motif()) {
            ++motifs_checked;
            motifs_lacking += junction.motif_strand() == Strand::unknown;
        }
    }
}

}  // namespace pyiso
