// A second prior for a gene's psi, centred on what other samples show. It is mixed with the sparse
// prior, so a sample that is unlike the others pays once for that, and is then not pulled at all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace pyiso {

struct TypicalUsage {
    // By column: the typical psi, times the fragments that it is worth. A gene with none is left to
    // the sparse prior.
    std::vector<double> pseudo_counts;
    double weight = 0;  // the probability that a gene follows it; below 1
};

void check_usage(const TypicalUsage& typical, std::size_t columns);

// The mixture's density over the sparse prior's, for one gene.
class Tilt {
  public:
    Tilt() = default;
    Tilt(const TypicalUsage& typical, const std::vector<std::uint32_t>& columns, double isoform_on,
         double concentration);

    explicit operator bool() const { return !isoforms_.empty(); }

    // `rate` is the gene's, and above zero. The arrays are by column.
    double log_at(const double* amounts, const double* inverse_lengths, double rate) const;

  private:
    struct Isoform {
        std::uint32_t column;
        double concentration;
        double constant;  // of the log ratio, if it is on
    };

    std::vector<Isoform> isoforms_;
    double sparse_concentration_ = 0;
    double constant_ = 0, log_unlike_ = 0;
};

}  // namespace pyiso
