// Keeps those of the known and proposed isoforms that a sample's reads need.
#pragma once

#include "discover/chains/proposal.hpp"
#include "quant/sample.hpp"

namespace pyiso {

// `sample` has its matrices, on the proposals' annotation. An isoform must pass a likelihood ratio
// test at `p_value`, and the new ones that are reported have an expected proportion `fdr` of
// errors.
Catalogue prune_proposals(const ChainProposals& proposals, const Sample& sample, double p_value,
                          double fdr, const Executor& executor);

}  // namespace pyiso
