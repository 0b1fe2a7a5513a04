// The posterior of one end of the isoforms that share a terminal exon, given the locus's rates.
#pragma once

#include <cstdint>
#include <vector>

#include "model/count_variance.hpp"
#include "model/locus_model.hpp"
#include "quant/ends/end_prior.hpp"
#include "quant/ends/working_fit.hpp"

namespace pyiso {

// A place where some of the molecules end.
struct CleavageSite {
    std::int32_t position;  // the posterior median of the exon's edge
    float share;
    float share_sd;  // 0 for an only site
};

// A place in the genome where some isoform's molecules are seen to end.
struct KnownEnd {
    std::int32_t position;
    double sd;
    double rate;  // of those molecules
};

// Ends for some isoforms other than their fitted ones.
struct RivalEnd {
    TranscriptEnd end;
    CleavageSite site;
    double log_odds;
    std::vector<std::uint32_t> isoforms;
};

class TerminalExon {
  public:
    // The shifts go from `room.low` to `room.high`.
    TerminalExon(Interval exon, bool right, bool three_prime, Range room, const EndPrior& prior);

    bool right() const { return right_; }
    bool three_prime() const { return three_prime_; }
    std::int32_t retreat() const { return shifts_[0]; }
    std::int32_t reach() const { return shifts_[shifts_.size() - 1]; }

    void add_isoform(const LocusModel& model, std::uint32_t source);
    // For each of the isoforms' entries that overhangs `retreat`, in the order of their rows.
    void add_entry(std::uint32_t row, std::uint32_t entry, const Overhang& overhang);

    // Gives the fit's entries and effective lengths the present posterior, at first the prior.
    void apply(WorkingFit& fit);
    // With `may_split`, a further site is added if the coverage has a step that calls for one.
    // Returns how much of the posterior moved.
    double update(WorkingFit& fit, CountVariance variance, bool may_split);

    TranscriptEnd fitted() const { return simplified(mixture()); }
    std::vector<CleavageSite> sites() const;
    double divergence() const;  // of the posterior from the prior, in nats
    // The SD that doubt about this end gives to an isoform's effective length.
    double doubt(std::uint32_t source) const;

    // The fit settles on one of the ways to give the steps in a locus's coverage to its isoforms.
    // These list the steps, and what this exon's isoforms could be had it settled otherwise.
    void list_known_ends(const WorkingFit& fit, std::vector<KnownEnd>& known) const;
    std::vector<RivalEnd> find_rivals(const WorkingFit& fit, CountVariance variance,
                                      std::vector<KnownEnd> known) const;

    bool informed() const { return informed_; }
    const EndEvidence& evidence() const { return evidence_; }

  private:
    // The fragments of one row, which only molecules that reach far enough can give.
    struct Reached {
        std::uint32_t row;
        std::uint32_t end_entry;  // in `entries_`
        std::uint16_t from, to;   // shifts before `from` give none of them, and from `to` on all
        std::uint32_t partial;    // in `partials_`: the shares that those between give
        float own = 0;            // the isoforms' expected count, were they endless on this side
        float factor = 1;
    };
    struct Isoform {
        std::uint32_t source;
        std::vector<float> gains;  // by shift: in effective length, over the annotated end
        double gain = 0;           // what the fit has of it
    };
    struct Site {
        double share;
        std::vector<double> posterior;  // by shift
        double share_sd = 0;
    };
    // Values by shift, each with its sum over that shift and all further out.
    struct Tail;

    const std::vector<double>& mixture() const {
        return sites_.size() == 1 ? sites_[0].posterior : mixture_;
    }
    TranscriptEnd simplified(const std::vector<double>& shares) const;
    double rate(const WorkingFit& fit) const;
    std::int32_t position(std::int32_t shift) const { return edge_ + (right_ ? shift : -shift); }
    double gather(const WorkingFit& fit, CountVariance variance);
    void update_site(Site& site, const WorkingFit& fit, double weight);
    void update_shares(const WorkingFit& fit, double weight);
    void try_split(const WorkingFit& fit, double weight);

    std::int32_t edge_;
    bool right_, three_prime_, splits_;
    Shifts shifts_;
    std::vector<double> prior_;
    double second_site_;
    std::vector<Site> sites_;
    std::vector<double> mixture_;  // of several sites, as of the last `apply`
    std::vector<Isoform> isoforms_;
    std::vector<Reached> reached_;
    std::vector<std::uint32_t> entries_;
    std::vector<float> partials_;
    std::vector<double> costs_;  // by shift: the isoforms' expected fragments
    EndEvidence evidence_;
    std::int32_t last_overhang_ = 0;  // isoforms may differ in what lies before a single read
    bool informed_ = false;
};

}  // namespace pyiso
