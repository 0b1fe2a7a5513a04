// The shifts that an end may have, and their prior, which is learned from the sample.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace pyiso {

// The ways in which a real end departs from the annotated one: not at all; by a normal error, of
// three sizes; by stopping anywhere in the terminal exon; or by running on.
constexpr std::size_t departures = 6;
constexpr std::size_t stops_early = 4, runs_on = 5;
using ByDeparture = std::array<double, departures>;

// The shifts that are tried for one end: a stretch of a grid that is finest near zero.
class Shifts {
  public:
    Shifts(std::int32_t least, std::int32_t most);  // least <= 0 <= most

    std::size_t size() const { return size_; }
    std::int32_t operator[](std::size_t at) const { return shifts_[at]; }
    std::size_t annotated() const { return annotated_; }
    std::size_t first_from(std::int32_t shift) const;  // the first that is no smaller, or size()

    // By shift: its probability, where the departures have these weights.
    std::vector<double> prior(const ByDeparture& weights) const;
    // The mean of `likelihoods`, which are by shift, under each departure.
    ByDeparture marginals(const std::vector<double>& likelihoods) const;

  private:
    const std::int32_t* shifts_;
    const ByDeparture* densities_;
    std::size_t size_, annotated_;
    ByDeparture totals_{};  // of `densities_`
};

// What the fragments of one end say of the prior.
struct EndEvidence {
    std::size_t kind;
    ByDeparture likelihoods;
    double second_site = -1;  // the Bayes factor for one, if that was tested
};

struct EndPrior {
    // 5' and 3' ends, each of short and of long terminal exons.
    static constexpr std::size_t kinds = 4;
    static std::size_t kind(bool three_prime, std::int32_t exon_length) {
        return 2 * three_prime + (exon_length >= 500);
    }

    // The defaults are broad, and suit an annotation about which nothing is known.
    std::array<ByDeparture, kinds> weights = {{{0.2, 0.2, 0.3, 0.1, 0.15, 0.05},
                                               {0.2, 0.2, 0.2, 0.1, 0.25, 0.05},
                                               {0.3, 0.2, 0.2, 0.1, 0.05, 0.15},
                                               {0.3, 0.15, 0.1, 0.05, 0.3, 0.1}}};
    double second_site = 0.1;  // the chance that a long last exon has one more poly(A) site
};

// Empirical Bayes: the most likely weights, with the defaults as a few more observations.
EndPrior learn_end_prior(const std::vector<EndEvidence>& ends);

}  // namespace pyiso
