#include "discover/graph/junctions.hpp"

#include <algorithm>
#include <unordered_map>

namespace pyiso {
namespace {

class Tally {
  public:
    void add(const Fragment& fragment) {
        counted_.clear();
        add(*fragment.left);
        if (fragment.right) add(*fragment.right);
    }

    std::vector<Junction> sorted() const {
        std::vector<Junction> junctions;
        junctions.reserve(found_.size());
        for (const auto& entry : found_) junctions.push_back(entry.second);
        std::sort(
            junctions.begin(), junctions.end(),
            [](const Junction& one, const Junction& other) { return one.intron < other.intron; });
        return junctions;
    }

  private:
    void add(const Mate& mate) {
        std::int32_t before = 0;
        for (std::uint32_t at = 1; at < mate.block_count; ++at) {
            const Interval intron{mate.blocks[at - 1].end, mate.blocks[at].start};
            Junction& junction =
                found_[std::uint64_t(intron.start) << 32 | std::uint32_t(intron.end)];
            before += mate.blocks[at - 1].length();
            junction.intron = intron;
            junction.overhang = std::max(junction.overhang, std::min(before, mate.length - before));
            if (std::find(counted_.begin(), counted_.end(), &junction) != counted_.end()) continue;
            counted_.push_back(&junction);
            ++(mate.placements > 1 ? junction.multi_mapped : junction.unique);
            junction.read1_reversed += mate.reversed != mate.second;
            junction.tagged += mate.splice_strand;
        }
    }

    std::unordered_map<std::uint64_t, Junction> found_;
    std::vector<const Junction*> counted_;  // for the current fragment, whose mates may overlap
};

}  // namespace

Strand Junction::motif_strand() const {
    const std::string_view bases(motif.data(), motif.size());
    if (bases == "GTAG" || bases == "GCAG" || bases == "ATAC") return Strand::forward;
    if (bases == "CTAC" || bases == "CTGC" || bases == "GTAT") return Strand::reverse;
    return Strand::unknown;
}

Junctions tally_junctions(const FragmentStore& store, std::size_t contigs,
                          const Executor& executor) {
    Junctions junctions(contigs);
    const std::vector<std::int32_t> order = store.largest_first();
    executor.for_each(order.size(), [&](std::size_t task) {
        Tally tally;
        store.visit(order[task], [&](const Fragment& fragment) { tally.add(fragment); });
        junctions.at(order[task]) = tally.sorted();
    });
    return junctions;
}

void MotifScanner::start_contig(std::int32_t contig) {
    wanted_.clear();
    for (Junction& junction : junctions_.at(contig)) {
        const auto [start, end] = junction.intron;
        const std::array<std::int32_t, 4> positions{start, start + 1, end - 2, end - 1};
        for (std::size_t at = 0; at < 4; ++at)
            wanted_.push_back({positions[at], &junction.motif[at]});
    }
    std::sort(wanted_.begin(), wanted_.end(),
              [](const Wanted& one, const Wanted& other) { return one.position > other.position; });
}

void MotifScanner::take(std::int32_t position, std::string_view bases) {
    const std::int32_t end = position + std::int32_t(bases.size());
    for (; !wanted_.empty() && wanted_.back().position < end; wanted_.pop_back()) {
        const char base = char(bases[wanted_.back().position - position] & ~0x20);  // upper case
        *wanted_.back().base = base == 'N' ? 0 : base;
    }
}

}  // namespace pyiso
