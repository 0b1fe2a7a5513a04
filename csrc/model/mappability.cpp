#include "model/mappability.hpp"

namespace pyiso {

double mappable_share(const Molecule& molecule, Strand strand, const std::vector<Interval>& lost,
                      const Library& library) {
    if (lost.empty() || !(molecule.effective_length() > 0)) return 1;
    std::vector<Range> kept;
    std::int32_t next = 0;
    for (const Interval one : lost) {
        if (next < one.start) kept.push_back({next, one.start - 1});
        next = one.end;
    }
    kept.push_back({next, molecule.length()});

    // The masses whose left read is kept, whose right one is, and whose two are. A fragment that is
    // shorter than the reads is read whole.
    const std::int32_t read = library.read_length;
    const Range shorter{1, read - 1}, longer{read, Range::far};
    double left = 0, right = 0, both = 0;
    for (auto one = kept.begin(); one != kept.end(); ++one) {
        const double whole = molecule.mass({*one, Range::any(), shorter});
        left += whole + molecule.mass({*one, Range::any(), longer});
        right += whole + molecule.mass({Range::any(), *one + read, longer});
        both += whole;
        const std::int32_t reach = one->high + library.lengths.longest();
        for (auto other = one; other != kept.end() && other->low <= reach; ++other)
            both += molecule.mass({*one, *other + read, longer});
    }
    const double forward = library.mates_sequenced ? 0.5 : library.orientation(strand, false);
    const double single = forward * left + (1 - forward) * right;
    return (library.paired * both + (1 - library.paired) * single) / molecule.effective_length();
}

}  // namespace pyiso
