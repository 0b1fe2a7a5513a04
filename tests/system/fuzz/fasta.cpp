// A genome, scanned for GC content and for splice motifs: cuts in the file change nothing.
#include <string>

#include "common/errors.hpp"
#include "discover/graph/junctions.hpp"
#include "harness.hpp"
#include "model/genome_scanner.hpp"

namespace pyiso::fuzz {
namespace {

// All that was learned, as text.
std::string scan(const Pieces& pieces) {
    static const Segments segments(small_annotation(), Executor());
    const ContigNumbers contigs{{"chr1", 0}, {"1", 0}, {"chr2", 1}};
    Junctions junctions{{{{200, 300}}, {{200, 600}}}, {{{1, 2}}, {{5, 40}}}};
    GenomeScanner genome(segments, contigs);
    MotifScanner motifs(junctions, contigs);
    std::string found;
    try {
        for (const std::vector<char>& piece : pieces) {
            genome.feed({piece.data(), piece.size()});
            motifs.feed({piece.data(), piece.size()});
        }
        motifs.end_file();
        const ExonBases gc = genome.finish();
        for (SegmentId id = 0; id < segments.size(); ++id) {
            if (!segments.exonic(id)) continue;
            const std::uint32_t strong = gc.count(id, segments.length(id));
            require(strong <= std::uint32_t(segments.length(id)), "G and C fit in their segment");
            found += std::to_string(strong) + ' ';
        }
    } catch (const InputError&) {
        return "refused";
    }
    for (const auto& [name, length] : genome.sequences)
        found += name + ' ' + std::to_string(length);
    for (const std::vector<Junction>& of_contig : junctions) {
        for (const Junction& junction : of_contig) found.append(junction.motif.data(), 4);
    }
    return found;
}

}  // namespace
}  // namespace pyiso::fuzz

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace pyiso::fuzz;
    const Input input(data, size);
    require(scan(cut(input.file)) == scan(cut(input.file, input.piece_size)),
            "cuts do not change what is found");
    return 0;
}
