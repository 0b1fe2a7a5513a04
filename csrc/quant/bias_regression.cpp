#include "quant/bias_regression.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "infer/linear.hpp"

namespace pyiso {
namespace {

// Neighbouring knots differ by about this much in log weight, before the data are seen.
constexpr double prior_step = 0.3;
// Twice Akaike's charge, because neighbouring cells are not independent.
constexpr double charge = 2;
constexpr double longest_step = 1;
constexpr double least_expected = 0.2;
constexpr std::size_t loci_per_task = 8;

Curve flat_curve(std::vector<double> knots) {
    std::vector<double> values(knots.size());
    return {std::move(knots), std::move(values)};
}

// All of a model's curves, with their values laid end to end as its parameters.
struct Parameters {
    explicit Parameters(const Bias& bias)
        : model(bias.model()),
          gc(bias.has_gc()),
          curves(bias.position()),
          positions(curves.size()),
          responses(bias.response().size()) {
        curves.insert(curves.end(), bias.response().begin(), bias.response().end());
        if (gc) curves.push_back(bias.gc());
        for (const Curve& curve : curves) {
            firsts.push_back(size);
            size += curve.knots.size();
        }
    }

    Bias bias() const {
        const auto response = curves.begin() + positions;
        return {model,
                {curves.begin(), response},
                gc ? curves.back() : Curve{},
                {response, response + responses}};
    }

    // Calls visit(curve, x) for each curve whose value at x is a term of the placement's log
    // weight.
    template <class Visit>
    void terms(const Coverage::Track& track, const Coverage::Placement& placement,
               const Visit& visit) const {
        if (track.oriented && model == PositionModel::distance) {
            visit(0, placement.start);
            visit(1, track.length - placement.start);
        } else if (track.oriented && model == PositionModel::relative) {
            visit(Bias::length_class(track.length), double(placement.start) / track.length);
        }
        for (std::size_t end = 0; end < responses; ++end)
            visit(positions + end, placement.sequence[end]);
        if (gc) visit(curves.size() - 1, placement.gc);
    }

    PositionModel model;
    bool gc;
    std::vector<Curve> curves;
    std::size_t positions, responses;  // how many of those there are, in this order
    std::vector<std::size_t> firsts;
    std::size_t size = 0;
};

struct Sums {
    explicit Sums(std::size_t size) : score(size), information(size * size) {}
    void add(const Sums& other) {
        log_likelihood += other.log_likelihood;
        for (std::size_t at = 0; at < score.size(); ++at) score[at] += other.score[at];
        for (std::size_t at = 0; at < information.size(); ++at)
            information[at] += other.information[at];
    }

    double log_likelihood = 0;
    std::vector<double> score;
    std::vector<double> information;  // its lower triangle, by row
};

// Adds a track's fragments to each cell's expected count, and to that count's derivatives.
void add_track(const Coverage::Track& track, const Bias& bias, const Parameters& parameters,
               std::vector<double>& expected, std::vector<double>& derivatives) {
    const std::size_t size = parameters.size;
    std::vector<double> masses, mean_terms(size), in_cell(expected.size());
    masses.reserve(track.placements.size());
    for (const Coverage::Placement& placement : track.placements)
        masses.push_back(biased_mass(bias, track, placement));
    const double scale = track.fragments / std::accumulate(masses.begin(), masses.end(), 0.0);
    for (std::size_t at = 0; at < masses.size(); ++at) {
        const Coverage::Placement& placement = track.placements[at];
        const double count = masses[at] * scale;
        in_cell[placement.cell] += count;
        parameters.terms(track, placement, [&](std::size_t curve, double x) {
            const Curve::Place place = parameters.curves[curve].locate(x);
            const std::size_t knot = parameters.firsts[curve] + place.knot;
            for (double* sums : {derivatives.data() + placement.cell * size, mean_terms.data()}) {
                sums[knot] += count * (1 - place.past);
                sums[knot + 1] += count * place.past;
            }
        });
    }
    for (std::size_t cell = 0; cell < expected.size(); ++cell) {
        if (in_cell[cell] == 0) continue;
        expected[cell] += in_cell[cell];
        const double share = in_cell[cell] / track.fragments;
        for (std::size_t at = 0; at < size; ++at)
            derivatives[cell * size + at] -= share * mean_terms[at];
    }
}

// The cells are taken as negative binomial, so that no deep gene outweighs the rest.
void add_locus(const Coverage& locus, const Bias& bias, const Parameters& parameters,
               CountVariance noise, Sums& sums) {
    const std::size_t size = parameters.size;
    std::vector<double> expected = locus.background, derivatives(expected.size() * size);
    for (const Coverage::Track& track : locus.tracks) {
        add_track(track, bias, parameters, expected, derivatives);
    }
    const double spread = noise.excess();
    for (std::size_t cell = 0; cell < expected.size(); ++cell) {
        const double count = locus.observed[cell] + least_expected,
                     mean = expected[cell] + least_expected;
        sums.log_likelihood +=
            count * std::log(mean) - (count + 1 / spread) * std::log1p(spread * mean);
        const double precision = 1 / CountVariance{1, spread}(mean);
        const double* slope = derivatives.data() + cell * size;
        for (std::size_t row = 0; row < size; ++row) {
            if (slope[row] == 0) continue;
            const double weighted = slope[row] * precision;
            sums.score[row] += weighted * (count - mean);
            for (std::size_t at = 0; at <= row; ++at)
                sums.information[row * size + at] += weighted * slope[at];
        }
    }
}

Sums sum_loci(const std::vector<Coverage>& loci, const Parameters& parameters, CountVariance noise,
              const Executor& executor) {
    const Bias bias = parameters.bias();
    std::vector<Sums> parts((loci.size() + loci_per_task - 1) / loci_per_task,
                            Sums(parameters.size));
    executor.for_each(parts.size(), [&](std::size_t task) {
        for (std::size_t at = task; at < loci.size(); at += parts.size()) {
            add_locus(loci[at], bias, parameters, noise, parts[task]);
        }
    });
    Sums total(parameters.size);
    for (const Sums& part : parts) total.add(part);
    return total;
}

// Adds the prior that keeps neighbouring knots close. A curve's level has no effect on the fit, so
// a faint pull towards zero settles it.
void add_prior(const Parameters& parameters, Sums& sums) {
    constexpr double precision = 1 / (prior_step * prior_step), faint = 1e-3;
    const std::size_t size = parameters.size;
    for (std::size_t curve = 0; curve < parameters.curves.size(); ++curve) {
        const std::vector<double>& values = parameters.curves[curve].values;
        for (std::size_t knot = 0; knot < values.size(); ++knot) {
            const std::size_t at = parameters.firsts[curve] + knot;
            sums.information[at * size + at] += faint;
            if (knot == 0) continue;
            const double step = values[knot] - values[knot - 1];
            sums.log_likelihood -= precision * step * step / 2;
            sums.score[at] -= precision * step;
            sums.score[at - 1] += precision * step;
            sums.information[at * size + at] += precision;
            sums.information[(at - 1) * size + at - 1] += precision;
            sums.information[at * size + at - 1] -= precision;
        }
    }
}

// Returns the merit that the step is expected to reach.
double take_step(const Sums& data, Parameters& parameters) {
    const std::size_t size = parameters.size;
    Sums total = data;
    add_prior(parameters, total);
    Cholesky factor(size);
    for (std::size_t row = 0; row < size; ++row)
        factor.append(&total.information[row * size], 1e-9);

    double decided = 0;  // the effective number of parameters
    std::vector<double> column(size);
    for (std::size_t at = 0; at < size; ++at) {
        for (std::size_t row = 0; row < size; ++row) {
            column[row] = data.information[std::max(row, at) * size + std::min(row, at)];
        }
        factor.solve(column.data());
        decided += column[at];
    }

    std::vector<double> step = total.score;
    factor.solve(step.data());
    for (std::size_t curve = 0; curve < parameters.curves.size(); ++curve) {
        const double* change = &step[parameters.firsts[curve]];
        for (double& value : parameters.curves[curve].values) {
            value += std::clamp(*change++, -longest_step, longest_step);
        }
    }
    return total.log_likelihood + dot(step.data(), total.score.data(), size) / 2 - charge * decided;
}

// Shifts a curve so that isoforms' effective lengths are, in the geometric mean, as without `bias`.
void centre(Curve& curve, const Bias& bias, const std::vector<Coverage>& loci) {
    double sum = 0, weights = 0;
    for (const Coverage& locus : loci) {
        for (const Coverage::Track& track : locus.tracks) {
            double plain = 0, biased = 0;
            for (const Coverage::Placement& placement : track.placements) {
                plain += placement.mass;
                biased += biased_mass(bias, track, placement);
            }
            sum += std::log(biased / plain);
            ++weights;
        }
    }
    for (double& value : curve.values) value -= sum / weights;
}

}  // namespace

Bias flat_bias(BiasForm form) {
    std::vector<Curve> position;
    if (form.model == PositionModel::distance) {
        // Only the 5' end's own surroundings get a curve. Over whole transcripts the two distances
        // add up to the length, and a trend in both would change abundances and nothing else.
        position.push_back(flat_curve({0, 50, 100, 200, 400}));
        position.push_back(
            flat_curve({100, 200, 300, 450, 650, 900, 1300, 1800, 2600, 4000, 6500, 12000}));
    } else if (form.model == PositionModel::relative) {
        position.assign(Bias::length_classes,
                        flat_curve({0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95}));
    }
    const Curve by_gc =
        flat_curve({0.2, 0.28, 0.34, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.82});
    const std::vector<Curve> response(form.sequence ? 2 : 0, flat_curve({0.3, 0.6, 1, 1.7, 3}));
    return {form.model, position, form.gc ? by_gc : Curve{}, response};
}

BiasFit fit_bias(const Bias& start, const std::vector<Coverage>& loci, CountVariance noise,
                 int steps, const Executor& executor) {
    Parameters parameters(start);
    double merit = 0;
    for (int step = 0; step < (parameters.size ? steps : 1); ++step) {
        merit = take_step(sum_loci(loci, parameters, noise, executor), parameters);
    }
    if (parameters.responses) {
        centre(parameters.curves[parameters.positions],
               {PositionModel::uniform, {}, {}, parameters.bias().response()}, loci);
    }
    if (parameters.gc) {
        centre(parameters.curves.back(), {PositionModel::uniform, {}, parameters.curves.back()},
               loci);
    }
    if (parameters.model == PositionModel::distance)
        centre(parameters.curves[1], parameters.bias(), loci);
    return {parameters.bias(), merit};
}

}  // namespace pyiso
