// Coverage and junction counts in a few windows of the genome, for drawing.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include "reads/fragment.hpp"

namespace pyiso {

// A fragment counts once where its mates overlap, and each of its NH alignments counts 1/NH.
class Tally final : public FragmentSink {
  public:
    // `trim` and `one_mate` are as in PathOptions.
    Tally(std::int32_t trim, bool one_mate) : trim_(trim), one_mate_(one_mate) {}

    // `strand` is 1 or -1 to take only the fragments of that strand's transcripts, or else 0.
    void add_window(std::int32_t contig, Interval span, int strand);
    // 1 where read 1 has its transcript's sense, -1 where it has the other, and 0 for either. Lanes
    // go by the keys of Lane::within_file, and any other has the `usual` sense.
    void set_senses(int usual, std::map<std::uint32_t, int> by_lane) {
        usual_sense_ = usual;
        senses_ = std::move(by_lane);
    }

    void add_unique(const std::vector<Fragment>& fragments) override;
    void add_multi_mapped(const std::vector<Fragment>& fragments) override {
        add_unique(fragments);
    }
    void end_file() override {}

    // The fragments on each of the window's bases.
    std::vector<double> coverage(std::size_t window) const;
    // The introns that have a base of the window on each side, and the fragments across each.
    std::vector<std::pair<Interval, double>> junctions(std::size_t window) const;

  private:
    struct Window {
        std::int32_t contig;
        Interval span;
        int strand;
        std::vector<std::int64_t> steps;  // from the coverage of the base before
        std::map<Interval, std::int64_t> junctions;
    };

    void list_parts(const Fragment& fragment);
    void count_parts(std::int64_t weight, Window& window) const;

    std::int32_t trim_;
    bool one_mate_;
    int usual_sense_ = 1;
    std::map<std::uint32_t, int> senses_;
    std::vector<Window> windows_;
    std::vector<Interval> blocks_, introns_;  // of one fragment, sorted
    std::mutex mutex_;
};

}  // namespace pyiso
