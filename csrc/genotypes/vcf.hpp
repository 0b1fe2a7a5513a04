// The records of a VCF file as dosages: a row for each ALT allele that is common enough to test.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace pyiso {

struct VcfOptions {
    std::size_t columns = 0;          // samples in the file
    std::vector<std::size_t> chosen;  // the columns to keep, in the order wanted
    bool use_calls = true;            // GT
    bool use_dosages = true;     // DS, which wins over GT; and HDS or GP, where there is neither
    double least_frequency = 0;  // of the minor allele, among the chosen samples
    double least_variance = 0;   // of the dosages, as a share of that of genotypes as frequent
    double most_missing = 1;     // as a share of the chosen samples
};

// What became of each ALT allele.
struct AlleleFates {
    std::int64_t kept = 0;
    std::int64_t filtered = 0;
    std::int64_t no_genotypes = 0;
    std::int64_t missing = 0;
    std::int64_t rare = 0;
    std::int64_t invariant = 0;
};

// Consecutive alleles on one contig.
struct VariantRun {
    std::string contig;
    std::vector<std::int64_t> positions;  // 0-based
    std::vector<std::string> labels;      // ID, REF and the one ALT, with tabs between them
    // A row for each allele: twice its share of each sample's chromosomes, or NaN.
    std::vector<float> dosages;
};

// Reads whole lines from below the header, and adds to `fates`. A contig whose alleles are all
// left out still has a run. Throws InputError.
std::vector<VariantRun> read_variants(std::string_view lines, const VcfOptions& options,
                                      AlleleFates& fates);

}  // namespace pyiso
