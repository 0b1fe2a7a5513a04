// Isoforms that are worth a trial, judged by a quick forecast from the isoforms' prior means.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <unordered_map>

#include "infer/random.hpp"
#include "papers/biisq/fitter.hpp"

namespace pyiso::biisq {

class Proposer {
  public:
    Proposer(Fitter& fitter, std::uint64_t seed) : fitter_(fitter), random_(seed) {}

    // Up to three new isoforms, other than those `refused`. Each is built around the union of some
    // poorly explained terms or, where those give too few, is a member's neighbour.
    Members propose(const Fit& fit, const Members& refused);

    // The member's neighbours, from the one that would gain most in its place, by the terms that it
    // wins and loses. Those that would not gain more than `least_gain` are left out.
    Members revisions(const Fit& fit, std::size_t member, double least_gain);

  private:
    std::optional<std::size_t> draw_candidate(const Fit& fit, const Counts& residuals);
    std::optional<std::size_t> best_split(const Fit& fit, const Members& taken);
    // The isoform with one segment more or less, and whatever else it then needs to be a path.
    const Members& neighbours(std::size_t candidate);

    Fitter& fitter_;
    Random random_;
    std::unordered_map<std::size_t, Members> neighbours_;
};

}  // namespace pyiso::biisq
