// The stages that take one sample from path counts to estimates. Call them in this order.
#pragma once

#include <cstdint>
#include <vector>

#include "model/bias.hpp"
#include "model/library.hpp"
#include "model/locus_model.hpp"
#include "quant/estimates.hpp"
#include "quant/evidence.hpp"
#include "quant/locus_fit.hpp"
#include "quant/reference.hpp"

namespace pyiso {

class Sample {
  public:
    // `reference` must outlive the sample.
    Sample(const Reference& reference, PathCounts counts, const LibraryOptions& library_options,
           const ModelOptions& model_options, const Executor& executor);

    void build_matrices(const Executor& executor, double merge_tolerance = default_merge_tolerance);
    int share_multi_mappers(const Executor& executor);
    void estimate(const Executor& executor);

    const PathCounts& counts() const { return evidence_.counts; }
    const Library& library() const { return library_; }
    const std::vector<LocusFit>& fits() const { return fits_; }
    const Estimates& estimates() const { return estimates_; }
    Fates fates() const;

    SampleModel model() const;

  private:
    const Reference& reference_;
    ModelOptions model_options_;
    Evidence evidence_;
    Library library_;
    Bias bias_;
    std::vector<LocusFit> fits_;  // by locus
    Estimates estimates_;
};

}  // namespace pyiso
