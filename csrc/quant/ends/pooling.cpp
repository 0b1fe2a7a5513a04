#include "quant/ends/pooling.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "infer/random.hpp"

namespace pyiso {
namespace {

constexpr std::int32_t same_site = 100;  // bases within which a gene's ends are listed as one
constexpr double least_usage = 0.02;
constexpr std::size_t most_draws = 200;
constexpr double tail = 0.025;

// By column, for a locus of one fragment.
std::vector<double> mean_rates(const LocusMatrix& matrix, const Posterior& posterior) {
    const std::vector<double>& shares =
        posterior.draws.empty() ? posterior.shares : posterior.draws;
    std::vector<double> rates(matrix.columns());
    for (std::size_t at = 0; at < shares.size(); at += rates.size()) {
        for (std::size_t c = 0; c < rates.size(); ++c) rates[c] += shares[at + c];
    }
    for (std::size_t c = 0; c < rates.size(); ++c)
        rates[c] *= double(rates.size()) / double(shares.size()) / matrix.effective_lengths[c];
    return rates;
}

// The molecules of one form that end at one site.
struct Part {
    std::size_t column;
    std::int32_t transcript;
    CleavageSite site;
    double rate;
};

// The interval of the share that some parts have of the molecules of `columns`.
void add_interval(const std::vector<Part>& parts, const std::vector<std::size_t>& columns,
                  const LocusMatrix& matrix, const Posterior& posterior, Random& random,
                  EndUsage& usage) {
    const std::size_t draws = posterior.draws.size() / matrix.columns();
    std::vector<float> shares;
    shares.reserve(std::min(draws, most_draws));
    for (std::size_t draw = 0; draw < draws; draw += draws / most_draws + 1) {
        const double* drawn = &posterior.draws[draw * matrix.columns()];
        const double error = random.normal();
        double all = 0, own = 0;
        for (const std::size_t c : columns) all += drawn[c] / matrix.effective_lengths[c];
        for (const Part& part : parts) {
            own += drawn[part.column] / matrix.effective_lengths[part.column] *
                   std::clamp(part.site.share + error * part.site.share_sd, 0.0, 1.0);
        }
        if (all > 0) shares.push_back(float(std::min(own / all, 1.0)));
    }
    if (shares.empty()) return;
    const auto rank = std::ptrdiff_t(tail * double(shares.size()));
    std::partial_sort(shares.begin(), shares.begin() + rank + 1, shares.end());
    usage.low = std::min(shares[rank], usage.usage);
    std::partial_sort(shares.begin(), shares.begin() + rank + 1, shares.end(), std::greater<>());
    usage.high = std::max(shares[rank], usage.usage);
}

}  // namespace

std::vector<EndUsage> find_end_usage(const Annotation& annotation, const Locus& locus,
                                     const FittedEnds& ends, const LocusMatrix& matrix,
                                     const Posterior& posterior, std::uint64_t seed) {
    std::vector<EndUsage> found;
    if (posterior.draws.empty() && posterior.shares.empty()) return found;
    const std::vector<EndForm>& forms = ends.parameters.forms;
    const std::vector<double> rates = mean_rates(matrix, posterior);
    std::vector<std::vector<std::size_t>> by_gene(locus.transcripts.size());
    for (std::size_t c = 0; c < std::max(forms.size(), by_gene.size()); ++c) {
        if (rates[c] > 0) by_gene[matrix.genes[c]].push_back(c);
    }
    Random random(seed);
    for (const std::vector<std::size_t>& columns : by_gene) {
        std::vector<Part> parts;
        double total = 0;
        for (const std::size_t c : columns) {
            const std::int32_t index = locus.transcripts[forms.empty() ? c : forms[c].isoform];
            const Transcript& transcript = annotation.transcripts[index];
            total += rates[c];
            if (transcript.strand == Strand::unknown) continue;
            const bool right = transcript.strand == Strand::forward;
            const std::vector<CleavageSite> annotated{
                {right ? transcript.span().end : transcript.span().start, 1, 0}};
            for (CleavageSite site : forms.empty() ? annotated : ends.sites[forms[c].ends[right]]) {
                site.position -= right;
                parts.push_back({c, index, site, rates[c] * site.share});
            }
        }
        std::stable_sort(parts.begin(), parts.end(),
                         [](const Part& one, const Part& other) { return one.rate > other.rate; });
        const std::size_t first = found.size();
        while (!parts.empty()) {
            const Part leader = parts[0];
            const auto far =
                std::stable_partition(parts.begin(), parts.end(), [&](const Part& part) {
                    return std::abs(part.site.position - leader.site.position) <= same_site;
                });
            const std::vector<Part> near(parts.begin(), far);
            parts.erase(parts.begin(), far);
            double rate = 0;
            for (const Part& part : near) rate += part.rate;
            if (rate < least_usage * total) continue;
            const Transcript& transcript = annotation.transcripts[leader.transcript];
            found.push_back({transcript.gene, leader.transcript, std::int32_t(transcript.strand),
                             leader.site.position, float(std::min(rate / total, 1.0)), NAN, NAN});
            add_interval(near, columns, matrix, posterior, random, found.back());
        }
        std::sort(found.begin() + first, found.end(),
                  [](const EndUsage& one, const EndUsage& other) {
                      return one.position < other.position;
                  });
    }
    return found;
}

LocusFit pool_forms(const LocusFit& fit, const std::vector<EndForm>& forms, std::size_t isoforms,
                    Posterior& posterior) {
    const LocusMatrix& matrix = fit.matrix;
    const std::size_t rows = matrix.rows(), extra = forms.size() - isoforms,
                      columns = matrix.columns() - extra;
    const auto target = [&](std::size_t c) {
        return c < forms.size() ? forms[c].isoform : c - extra;
    };
    std::vector<double> parts(matrix.columns()), totals(columns);
    std::vector<double>& values = posterior.draws.empty() ? posterior.shares : posterior.draws;
    if (!values.empty()) parts = mean_rates(matrix, posterior);
    for (std::size_t c = 0; c < parts.size(); ++c) {
        if (c < isoforms || c >= forms.size()) parts[c] += 1e-100;  // for what is in no draw
        totals[target(c)] += parts[c];
    }

    LocusFit pooled = fit;
    pooled.isoforms = isoforms;
    pooled.shares.clear();
    pooled.weights.assign(columns, 0);
    LocusMatrix& mean =
        pooled.matrix = {matrix.counts, std::vector<double>(rows * columns),
                         std::vector<double>(columns), std::vector<std::int32_t>(columns)};
    for (std::size_t c = 0; c < parts.size(); ++c) {
        parts[c] *= matrix.effective_lengths[c] / totals[target(c)];
        mean.genes[target(c)] = matrix.genes[c];
        mean.effective_lengths[target(c)] += parts[c];
        pooled.weights[target(c)] += parts[c] / fit.weights[c];
    }
    for (std::size_t c = 0; c < parts.size(); ++c) {
        const double share = parts[c] / mean.effective_lengths[target(c)];
        for (std::size_t row = 0; share > 0 && row < rows; ++row)
            mean.probabilities[target(c) * rows + row] += share * matrix.probability(row, c);
    }
    for (std::size_t c = 0; c < columns; ++c)
        pooled.weights[c] = mean.effective_lengths[c] / pooled.weights[c];

    std::vector<double> draws(values.size() / parts.size() * columns);
    for (std::size_t draw = 0; draw < draws.size() / columns; ++draw) {
        double total = 0, *shares = &draws[draw * columns];
        for (std::size_t c = 0; c < parts.size(); ++c) {
            const double share = values[draw * parts.size() + c] *
                                 mean.effective_lengths[target(c)] / matrix.effective_lengths[c];
            shares[target(c)] += share;
            total += share;
        }
        for (std::size_t c = 0; total > 0 && c < columns; ++c) shares[c] /= total;
        if (!posterior.totals.empty()) posterior.totals[draw] *= total;
    }
    values = std::move(draws);
    return pooled;
}

}  // namespace pyiso
