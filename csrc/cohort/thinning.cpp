#include "cohort/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "common/hash.hpp"
#include "common/positions.hpp"

namespace pyiso {

Thinning::Thinning(const Annotation& annotation) : cuts_(annotation.contigs.size()) {
    std::vector<std::vector<Interval>> spans(cuts_.size());
    for (const Transcript& transcript : annotation.transcripts)
        spans[transcript.contig].push_back(transcript.span());
    for (std::size_t contig = 0; contig < cuts_.size(); ++contig) {
        const std::vector<Interval> genes = merged(std::move(spans[contig]));
        for (std::size_t at = 1; at < genes.size(); ++at)
            cuts_[contig].push_back(genes[at].start - (genes[at].start - genes[at - 1].end) / 2);
        first_stretches_.push_back(counts_.size());
        counts_.resize(counts_.size() + cuts_[contig].size() + 1);
    }
}

void Thinning::pass_on(double most, FragmentSink& pool) {
    std::vector<std::uint64_t> sizes = counts_;
    std::sort(sizes.begin(), sizes.end());
    largest_ = HUGE_VAL;
    for (std::size_t at = 0; at < sizes.size(); most -= double(sizes[at++])) {
        const double even = most / double(sizes.size() - at);
        if (double(sizes[at]) <= even) continue;
        largest_ = even;
        break;
    }
    pool_ = &pool;
}

std::size_t Thinning::stretch(std::int32_t contig, std::int32_t position) const {
    const std::vector<std::int32_t>& cuts = cuts_.at(std::size_t(contig));
    return first_stretches_[contig] +
           std::size_t(std::upper_bound(cuts.begin(), cuts.end(), position) - cuts.begin());
}

double Thinning::share_kept(std::int32_t contig, std::int32_t position) const {
    const auto count = double(counts_[stretch(contig, position)]);
    return pool_ && count > largest_ ? largest_ / count : 1;
}

void Thinning::add_unique(const std::vector<Fragment>& fragments) {
    if (!pool_) {
        const std::lock_guard lock(mutex_);
        for (const Fragment& one : fragments) ++counts_[stretch(one.contig, one.left->start())];
        return;
    }
    std::vector<Fragment> kept;
    std::uint64_t state = fragments.size();
    for (const Fragment& one : fragments) {
        state = mix(state, std::uint64_t(one.left->start()));
        if (double(state >> 11) * 0x1p-53 < share_kept(one.contig, one.left->start()))
            kept.push_back(one);
    }
    pool_->add_unique(kept);
}

void Thinning::add_multi_mapped(const std::vector<Fragment>&) {
    throw std::invalid_argument("multi-mappers must be placed before they are pooled");
}

}  // namespace pyiso
