// Puts the junctions of long reads where they belong, or finds that they cannot be trusted.
#pragma once

#include <map>
#include <vector>

#include "discover/graph/junction_filter.hpp"
#include "reads/fragment_store.hpp"

namespace pyiso {

// For one contig.
class JunctionCorrector {
  public:
    struct Trusted {
        Strand strand = Strand::unknown;
        double reads = 0;      // long ones, once they are corrected
        double fragments = 0;  // short ones
        bool known = false;
    };

    JunctionCorrector(const std::vector<const Transcript*>& known,
                      const std::vector<Junction>& of_long, const std::vector<Junction>& of_short);

    // Replaces `blocks` with the read's corrected ones. A short block at an end is dropped if its
    // junction is not trusted. Returns false if any other junction is not.
    bool correct(const Mate& read, std::vector<Interval>& blocks) const;

    const std::map<Interval, Trusted>& trusted() const { return trusted_; }

  private:
    // Neighbouring introns of a known transcript, with so little exon between that it gets missed.
    struct Bridge {
        std::vector<Interval> introns;
        std::int32_t exonic;
    };
    using Nearest = std::map<Interval, Trusted>::iterator;

    void add_known(const Transcript& transcript);
    Interval at_known_sites(Interval intron) const;
    const Bridge* find_bridge(Interval intron) const;
    Nearest likeliest_source(Interval intron);
    void measure_wobble(const std::vector<Junction>& junctions);
    bool is_beyond_wobble(const Junction& junction, Nearest source) const;
    void settle(const Junction& junction, const KnownStructure& known);

    std::map<Interval, Trusted> trusted_;
    std::map<Interval, Bridge> bridges_;       // by their spans
    std::vector<std::int32_t> starts_, ends_;  // of the known introns, sorted
    std::vector<Interval> tiny_introns_;       // known ones that get aligned as deletions, sorted
    std::vector<double> wobble_;               // as in LongReadModel
    std::map<Interval, std::vector<Interval>> corrections_;  // of what was seen and is trusted
};

void split_by_kind(const FragmentStore& store, FragmentSink& of_short, FragmentSink& of_long,
                   const Executor& executor);

// Gives `sink` those of the long reads in `store` that can be corrected.
void correct_long_reads(const Annotation& known, const FragmentStore& store,
                        const Junctions& of_long, const Junctions& of_short, FragmentSink& sink,
                        const Executor& executor);

// By contig.
std::vector<std::vector<const Transcript*>> transcripts_by_contig(const Annotation& annotation,
                                                                  std::size_t contigs);

}  // namespace pyiso
