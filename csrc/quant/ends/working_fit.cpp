#include "quant/ends/working_fit.hpp"

#include "common/parallel.hpp"
#include "model/locus_model.hpp"

namespace pyiso {

void WorkingFit::fit_rates(int steps) {
    // Each source gives up this much of a fragment at each step, as under a sparse prior, so that
    // isoforms which only make up for chance fade away.
    constexpr double toll = 0.5;
    std::vector<float> present(rates.size());
    for (int step = 0;; ++step) {
        stop_if_cancelled();
        std::copy(rates.begin(), rates.end(), present.begin());
        scores.assign(rates.size(), 0);
        const Entry* first = entries.data();
        for (Row& row : rows) {
            const Entry* end = entries.data() + row.end;
            row.expected = float(noise);
            for (const Entry* entry = first; entry != end; ++entry)
                row.expected += present[entry->source] * entry->mass;
            const float ratio = row.count / row.expected;
            for (; first != end; ++first) scores[first->source] += ratio * first->mass;
        }
        if (step == steps) return;
        for (std::size_t source = 0; source < rates.size(); ++source) {
            const double assigned = rates[source] * scores[source];
            const double kept = std::max(assigned * assigned / (assigned + toll + 1e-9), 1e-3);
            rates[source] = kept / std::max(effective_lengths[source], least_effective_length);
        }
    }
}

}  // namespace pyiso
