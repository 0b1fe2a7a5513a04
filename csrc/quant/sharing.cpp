#include "quant/sharing.hpp"

#include <algorithm>
#include <cmath>

namespace pyiso {
namespace {

constexpr int most_rounds = 200, depth_rounds = 100;
constexpr double fit_tolerance = 1e-3;

// A locus is fitted again once this many fragments, for each of its standard deviations, have
// moved.
constexpr double settled = 0.002;

class Sharing {
  public:
    Sharing(Evidence& evidence, std::vector<LocusFit>& fits)
        : evidence_(evidence),
          fits_(fits),
          densities_(evidence.shared_fragments.size()),
          applied_(evidence.shared_fragments),
          changed_(densities_.size()),
          fitted_(fits.size()) {}

    // Moves a locus's counts to the present shares, and fits it. Returns false if there is no need.
    bool update(std::int32_t locus, bool force) {
        LocusFit& fit = fits_[locus];
        double moved = 0;
        for (const SharedRow& shared : fit.shared_rows) {
            moved += std::abs(evidence_.shared_fragments[shared.path] - applied_[shared.path]);
        }
        if (!force && moved <= settled * std::sqrt(fitted_[locus] + 1)) return false;
        for (const SharedRow& shared : fit.shared_rows) {
            fit.add(shared.row, evidence_.shared_fragments[shared.path] - applied_[shared.path]);
            applied_[shared.path] = evidence_.shared_fragments[shared.path];
        }
        const bool was_packed = fit.unpack();
        fit.maximise(fit_tolerance);
        fitted_[locus] = fit.fragments();
        find_densities(fit, fitted_[locus]);
        if (was_packed) fit.pack();
        return true;
    }

    // Only groups with an alignment in a locus that was fitted again are visited.
    void share_out() {
        weights_.resize(evidence_.counts.groups.size());
        for (std::size_t at = 0; at < weights_.size(); ++at) {
            const SharedGroup& group = evidence_.counts.groups[at];
            const auto has_changed = [&](std::int32_t path) { return path >= 0 && changed_[path]; };
            if (std::any_of(group.paths.begin(), group.paths.end(), has_changed)) {
                share_out(group, weights_[at]);
            }
        }
        std::fill(changed_.begin(), changed_.end(), 0);
    }

    void find_variances() {
        for (std::size_t at = 0; at < weights_.size(); ++at) {
            const SharedGroup& group = evidence_.counts.groups[at];
            for (std::size_t place = 0; place < weights_[at].size(); ++place) {
                const double weight = weights_[at][place];
                if (group.paths[place] >= 0)
                    evidence_.shared_variances[group.paths[place]] +=
                        group.count * weight * (1 - weight);
            }
        }
    }

  private:
    void find_densities(const LocusFit& fit, double fragments) {
        std::vector<double> expected(fit.matrix.rows());
        for (std::size_t column = 0; column < fit.matrix.columns(); ++column) {
            const double count = fragments * fit.shares[column];
            for (std::size_t row = 0; count > 0 && row < expected.size(); ++row) {
                expected[row] += count * fit.matrix.probability(row, column);
            }
        }
        for (const SharedRow& shared : fit.shared_rows) {
            densities_[shared.path] = shared.row < 0 ? 0 : shared.density * expected[shared.row];
            changed_[shared.path] = 1;
        }
    }

    void share_out(const SharedGroup& group, std::vector<double>& weights) {
        weights.resize(group.paths.size(), 1 / double(group.paths.size()));
        share_fragment(group.paths, densities_, [&](std::size_t at, double weight) {
            const std::int32_t path = group.paths[at];
            double& sum =
                path < 0 ? evidence_.shared_unannotated : evidence_.shared_fragments[path];
            sum = std::max(sum + group.count * (weight - weights[at]), 0.0);
            weights[at] = weight;
        });
    }

    Evidence& evidence_;
    std::vector<LocusFit>& fits_;
    std::vector<double> densities_;  // by shared path
    std::vector<double> applied_;    // by shared path: what its locus's counts hold of it
    std::vector<char> changed_;      // by shared path: its density, since the last sharing
    std::vector<double> fitted_;     // by locus: its fragments at its last fit
    std::vector<std::vector<double>> weights_;  // by group and alignment
};

}  // namespace

std::vector<double> fit_depths(const std::vector<SharedGroup>& groups,
                               const std::vector<double>& unique,
                               const std::vector<double>& lengths) {
    std::vector<double> depths(unique.size(), 1);
    for (int round = 0; round < depth_rounds; ++round) {
        std::vector<double> totals = unique;
        for (const SharedGroup& group : groups) {
            share_fragment(group.paths, depths, [&](std::size_t at, double weight) {
                if (group.paths[at] >= 0) totals[group.paths[at]] += group.count * weight;
            });
        }
        for (std::size_t at = 0; at < depths.size(); ++at) depths[at] = totals[at] / lengths[at];
    }
    return depths;
}

void share_by_depth(Evidence& evidence, const Reference& reference) {
    const Segments& segments = reference.segments;
    std::vector<double> unique(evidence.by_locus.size()), lengths(unique.size());
    for (SegmentId id = 0; id < segments.size(); ++id) {
        if (segments.exonic(id)) lengths[reference.loci.owners[id]] += segments.length(id);
    }
    std::vector<std::int32_t> loci(evidence.shared_fragments.size(), Loci::none);  // by path
    for (const CountedPath& counted : evidence.counts.paths) {
        if (!segments.exonic(counted.path.first())) continue;
        const std::int32_t locus = reference.loci.owners[counted.path.first()];
        unique[locus] += counted.count;
        if (counted.shared >= 0) loci[counted.shared] = locus;
    }
    std::vector<SharedGroup> by_locus = evidence.counts.groups;
    for (SharedGroup& group : by_locus) {
        for (std::int32_t& path : group.paths) path = path < 0 ? path : loci[path];
    }
    const std::vector<double> depths = fit_depths(by_locus, unique, lengths);
    evidence.shared_fragments.assign(loci.size(), 0);
    for (std::size_t index = 0; index < by_locus.size(); ++index) {
        const SharedGroup& group = evidence.counts.groups[index];
        share_fragment(by_locus[index].paths, depths, [&](std::size_t at, double weight) {
            if (group.paths[at] >= 0)
                evidence.shared_fragments[group.paths[at]] += group.count * weight;
        });
    }
}

int share_multi_mappers(Evidence& evidence, std::vector<LocusFit>& fits, const Executor& executor) {
    std::vector<std::int32_t> loci;
    for (const std::int32_t locus : evidence.largest_first) {
        if (!fits[locus].shared_rows.empty()) loci.push_back(locus);
    }
    if (loci.empty()) return 0;

    Sharing sharing(evidence, fits);
    std::vector<char> updated(loci.size());
    const auto update_all = [&](bool force) {
        executor.for_each(loci.size(),
                          [&](std::size_t at) { updated[at] = sharing.update(loci[at], force); });
        return std::count(updated.begin(), updated.end(), 1) > 0;
    };
    int rounds = 0;
    while (rounds < most_rounds && update_all(rounds == 0)) {
        sharing.share_out();
        ++rounds;
    }
    update_all(true);  // so that the counts add up to the fragments exactly
    sharing.find_variances();
    return rounds;
}

}  // namespace pyiso
