#include "quant/ends/intron_levels.hpp"

#include <algorithm>
#include <cmath>

namespace pyiso {
namespace {

// The levels have a gamma prior of mean 1 and this shape: they differ about threefold.
constexpr double shape = 1;
constexpr double highest_unspliced_level = 3;  // which that prior exceeds one time in twenty

bool spans(const Source& pre_mrna, SegmentId id) {
    return pre_mrna.runs[0].first <= id && id <= pre_mrna.runs[0].last;
}

}  // namespace

IntronLevels::IntronLevels(const LocusModel& model)
    : model_(model),
      piece_of_(model.span().last - model.span().first + 1, -1),
      levels_(piece_of_.size(), 1) {
    const Run span = model.span();
    for (SegmentId id = span.first; id <= span.last; ++id) {
        if (model.segments().exonic(id) || !model.owns(id)) continue;
        piece_of_[id - span.first] = std::int32_t(pieces_.size());
        pieces_.push_back({id, false, model.intron_exposure(id)});
    }
    for (std::size_t source = 0; source < model.isoforms(); ++source) {
        for (const Run& run :
             {model.sources()[source].runs.front(), model.sources()[source].runs.back()}) {
            for (SegmentId id = run.first; id <= run.last; ++id) {
                if (const std::int32_t at = piece_of_[id - span.first]; at >= 0)
                    pieces_[at].reached = true;
            }
        }
    }
}

void IntronLevels::add_entry(std::uint32_t row, std::uint32_t entry, Path path) {
    const std::int32_t piece = piece_of_[model_.leading_segment(path) - model_.span().first];
    if (piece >= 0) entries_.push_back({row, entry, std::uint32_t(piece)});
}

template <class Visit>
void IntronLevels::each_intron(const Visit& visit) const {
    for (auto first = pieces_.begin(), end = first; first != pieces_.end(); first = end) {
        for (++end; end != pieces_.end() && end->segment == end[-1].segment + 1;) ++end;
        visit(first, end);
    }
}

// The rate at which the pieces' log levels average zero, so that no dense piece decides.
void IntronLevels::fit_gene_rate(std::size_t source, WorkingFit& fit) const {
    double sum = 0, weights = 0;
    for (const Piece& piece : pieces_) {
        if (!spans(model_.sources()[source], piece.segment)) continue;
        if (!model_.segments().in_spliced_transcript(piece.segment)) continue;
        const double own = fit.rates[source] * piece.exposure;
        sum +=
            own / piece.expected * std::log((piece.fragments + shape) / (piece.expected + shape));
        weights += own / (piece.expected + shape);
    }
    if (weights > 0) fit.rates[source] *= std::exp(std::clamp(sum / weights, -2.0, 2.0));
}

void IntronLevels::update(WorkingFit& fit, bool ends_move) {
    const std::vector<Source>& sources = model_.sources();
    if (sources.size() == model_.isoforms()) return;
    for (Piece& piece : pieces_) piece.fragments = 0;
    for (const auto [row, entry, piece] : entries_) {
        const WorkingFit::Entry& held = fit.entries[entry];
        pieces_[piece].fragments +=
            fit.rows[row].count * fit.rates[held.source] * held.mass / fit.rows[row].expected;
    }
    const auto expect = [&] {
        for (Piece& piece : pieces_) {
            piece.expected = 1e-12;
            for (std::size_t at = model_.isoforms(); at < sources.size(); ++at)
                piece.expected +=
                    spans(sources[at], piece.segment) * fit.rates[at] * piece.exposure;
        }
    };
    expect();
    for (std::size_t at = model_.isoforms(); at < sources.size(); ++at) fit_gene_rate(at, fit);
    expect();

    each_intron([&](auto first, auto end) {
        const bool all_reached = std::all_of(first, end, [](auto& piece) { return piece.reached; });
        double fragments = shape, expected = shape;
        for (auto piece = first; piece != end; ++piece) {
            if (piece->reached != all_reached) continue;
            if (!model_.segments().in_spliced_transcript(piece->segment)) continue;
            fragments += piece->fragments;
            expected += piece->expected;
        }
        for (auto piece = first; piece != end; ++piece) {
            const auto level = float(piece->reached && ends_move
                                         ? fragments / expected
                                         : (piece->fragments + shape) / (piece->expected + shape));
            float& present = levels_[piece->segment - model_.span().first];
            for (std::size_t at = model_.isoforms(); at < sources.size(); ++at) {
                if (spans(sources[at], piece->segment))
                    fit.effective_lengths[at] += (level - present) * piece->exposure;
            }
            present = level;
        }
    });
    for (const auto [row, entry, piece] : entries_)
        fit.set_factor(row, entry, false, levels_[pieces_[piece].segment - model_.span().first]);
}

std::vector<float> IntronLevels::retained(const WorkingFit& fit) const {
    const std::vector<Source>& sources = model_.sources();
    std::vector<float> rates(model_.isoforms());
    each_intron([&](auto first, auto end) {
        if (!model_.segments().in_spliced_transcript(first->segment)) return;
        const float* levels = &levels_[first->segment - model_.span().first];
        const double excess =
            *std::min_element(levels, levels + (end - first)) - highest_unspliced_level;
        for (std::size_t at = model_.isoforms(); excess > 0 && at < sources.size(); ++at) {
            if (spans(sources[at], first->segment))
                rates[sources[at].gene] += float(excess * fit.rates[at]);
        }
    });
    return rates;
}

}  // namespace pyiso
