#include "quant/sharing.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pyiso {
namespace {

constexpr int most_rounds = 200;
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
            fit.add(shared.row, shared.kept,
                    evidence_.shared_fragments[shared.path] - applied_[shared.path]);
            applied_[shared.path] = evidence_.shared_fragments[shared.path];
        }
        fit.maximise(fit_tolerance);
        fitted_[locus] = fit.fragments();
        find_densities(fit, fitted_[locus]);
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
        const auto size = double(group.paths.size());
        weights.resize(group.paths.size(), 1 / size);
        const auto density = [&](std::int32_t path) { return path < 0 ? 0 : densities_[path]; };
        double total = 0;
        for (const std::int32_t path : group.paths) total += density(path);
        for (std::size_t at = 0; at < weights.size(); ++at) {
            const std::int32_t path = group.paths[at];
            const double weight = total > 0 ? density(path) / total : 1 / size;
            double& sum =
                path < 0 ? evidence_.shared_unannotated : evidence_.shared_fragments[path];
            sum = std::max(sum + group.count * (weight - weights[at]), 0.0);
            weights[at] = weight;
        }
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
    return rounds;
}

}  // namespace pyiso
