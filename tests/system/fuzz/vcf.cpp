// The records of a VCF file: what is accepted is a full row of possible dosages for each allele.
#include "genotypes/vcf.hpp"

#include <cmath>

#include "common/errors.hpp"
#include "harness.hpp"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace pyiso;
    const fuzz::Input input(data, size);
    VcfOptions options;
    options.columns = 4;
    options.chosen = {3, 0, 1};
    options.use_calls = !input.flag(0);
    options.use_dosages = input.flag(0) || !input.flag(1);
    options.least_frequency = input.flag(2) ? 0.2 : 0;
    options.most_missing = input.flag(3) ? 0.4 : 1;
    AlleleFates fates;
    try {
        std::size_t kept = 0;
        for (const VariantRun& run : read_variants(input.file, options, fates)) {
            const std::size_t rows = run.positions.size();
            fuzz::require(run.labels.size() == rows && run.dosages.size() == 3 * rows,
                          "rows are full");
            for (const float dosage : run.dosages) {
                fuzz::require(std::isnan(dosage) || std::abs(dosage - 1) < 1.1,
                              "dosages are 0 to 2");
            }
            kept += rows;
        }
        fuzz::require(kept == std::size_t(fates.kept), "the kept alleles are counted");
    } catch (const InputError&) {
    }
    return 0;
}
