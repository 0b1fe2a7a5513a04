// The isoforms that have been tried in one locus, and the variational fit of any set of them.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <unordered_map>
#include <vector>

#include "papers/biisq/hdp.hpp"

namespace pyiso::biisq {

struct Options {
    Hyperparameters hyperparameters;
    std::size_t restarts = 3;
    std::size_t batch = 16;  // samples in a stochastic step; a cohort no larger takes full steps
    double most_work = 3e7;  // for each sample, and for no fewer than a batch; see Hdp::work
    bool with_gap = true;    // else catalogues are judged by the mean-field bound alone
};

using Members = std::vector<std::size_t>;  // candidates

struct Fit {
    Members members;
    Table fragments;           // by sample, and then by member
    double bound = -HUGE_VAL;  // with Hdp::gap
};

class Fitter {
  public:
    struct Candidate {
        Structure structure;
        Column column;
    };

    Fitter(const Locus& locus, const Options& options, std::uint64_t seed);

    std::size_t add(const Structure& structure);  // returns its number, the same each time
    const Candidate& operator[](std::size_t index) const { return candidates_[index]; }

    // Fits these isoforms afresh, and reduces them to those that some sample uses. Returns nothing
    // unless the bound exceeds `to_beat`.
    std::optional<Fit> fit(Members members, double to_beat = -HUGE_VAL);

    // Of the isoforms' segments, with each segment's rate of inclusion integrated out.
    double log_prior(const Members& members) const;

    // Those of all samples that fit this member and no other.
    double own_fragments(const Members& members, std::size_t member) const;

    const Locus& locus() const { return locus_; }
    const Counts& pooled() const { return pooled_; }
    const std::vector<double>& noise() const { return noise_; }
    bool exhausted() const { return work_ > most_work_; }

  private:
    std::vector<const Column*> columns(const Members& members) const;
    Table seat(const Members& members);
    Fit converge(Fit start, std::uint64_t seed, double to_beat);
    void take_stochastic_steps(Hdp& hdp, std::uint64_t seed) const;

    const Locus& locus_;
    Options options_;
    std::uint64_t seed_;
    Counts pooled_;
    std::vector<double> noise_;
    std::deque<Candidate> candidates_;
    std::unordered_map<std::uint64_t, std::size_t> by_hash_;
    std::unordered_map<std::uint64_t, double> bounds_;  // the most that each set tried can reach
    double work_ = 0, most_work_;
};

}  // namespace pyiso::biisq
