// The isoforms that have been tried in one locus, and the fit of any set of them.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <unordered_map>
#include <vector>

#include "discover/search/locus_reads.hpp"
#include "discover/search/path_search.hpp"
#include "infer/matrix.hpp"
#include "model/count_variance.hpp"

namespace pyiso {

// Overdispersion changes no count by this factor, so what lies beyond it shows structure.
constexpr double decisive_ratio = 8;
// No model is exact, and in a deep enough gene its errors alone would pass any test.
constexpr double least_overdispersion = 0.01;
constexpr double fit_tolerance = 0.3;  // nats, as a bound; the fits come much nearer

// What an isoform must add to the log-likelihood, in nats, before the cost of its structure.
struct Thresholds {
    double known = 0;
    double novel = 0;
    std::size_t settled = 0;  // as in SelectionOptions
};

struct Candidate {
    static constexpr std::int32_t none = -1;

    Structure structure;
    std::uint64_t chain;
    Source source;
    Column column;
    double cost;
    std::int32_t known;  // the transcript that it is, or the nearest with its introns, or `none`
    bool annotated;      // ends and all
    double support;      // for a new one: the fragments across its weakest junction
};

// The maximum likelihood of some candidates and the backgrounds.
struct Fit {
    std::vector<std::size_t> members;  // candidates, each with a positive share
    std::vector<double> shares;        // of the backgrounds, and then of the members
    std::vector<double> expected;      // by row
    double log_likelihood = 0;
    double cost = 0;

    double share(std::size_t member) const {
        return shares[shares.size() - members.size() + member];
    }
    bool has(std::size_t candidate) const;
};

class Candidates {
  public:
    using MakeSource = std::function<Source(const Transcript&)>;

    // Starts with the known isoforms. `variance` is that of a cell of coverage.
    Candidates(const LocusReads& reads, MakeSource make_source, Thresholds thresholds,
               CountVariance variance);

    const LocusReads& reads() const { return reads_; }
    const Candidate& operator[](std::size_t index) const { return candidates_[index]; }
    std::size_t size() const { return candidates_.size(); }
    const std::vector<std::size_t>& known() const { return known_; }  // that hold any row
    // It must be a path. Its prior cost is that of the path, unless one is given.
    std::size_t add(const Structure& structure, double prior_cost = NAN);

    Fit fit(std::vector<std::size_t> members, std::vector<double> start = {});
    Fit without(const Fit& base, std::size_t member);
    Fit replacing(const Fit& base, std::size_t member, const std::vector<std::size_t>& by);

    // `rates` is by member, and may go on.
    double cost(const std::vector<std::size_t>& members, const std::vector<double>& rates) const;
    // The fewest fragments that uneven coverage could leave across a junction.
    double least_crossing(double rate) const {
        return rate * reads_.sample().library.read_length / decisive_ratio;
    }

    // The log-likelihood of `to` less that of `from`, discounted for overdispersion.
    double evidence(const Fit& from, const Fit& to) const;
    double advantage(const Fit& from, const Fit& to) const {
        return evidence(from, to) - (to.cost - from.cost);
    }
    // What a fragment counts for where there are `rate` for each base.
    double weight(double rate) const;

    double rate(const Fit& of, std::size_t member) const;
    Baseline baseline(const Fit& base) const;

    // Cells of matrices that were filled, and those that are held: measures of time and of memory.
    double work() const { return work_; }
    std::size_t cells() const { return size() * reads_.counts().size(); }

  private:
    std::size_t insert(const Structure& structure, double cost, std::int32_t known, bool annotated);
    const Column& column(const std::vector<std::size_t>& members, std::size_t at) const;

    const LocusReads& reads_;
    MakeSource make_source_;
    Thresholds thresholds_;
    CountVariance variance_;
    std::deque<Candidate> candidates_;
    std::vector<std::size_t> known_;
    std::unordered_map<std::uint64_t, std::size_t> by_hash_;
    LocusMatrix matrix_;  // scratch
    double work_ = 0;
};

}  // namespace pyiso
