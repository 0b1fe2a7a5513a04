#include "infer/random.hpp"

#include "common/hash.hpp"
#include "infer/log_gamma.hpp"

namespace pyiso {
namespace {

// `tail_start` is the one point from which 256 layers of equal area end at the density's top.
template <class Density, class Inverse>
Ziggurat stack_layers(double tail_start, double tail_area, Density density, Inverse inverse) {
    const double area = tail_start * density(tail_start) + tail_area;
    Ziggurat table{};
    table.edges[0] = area / density(tail_start);
    table.heights[1] = density(tail_start);
    for (std::size_t i = 1; i < Ziggurat::layers; ++i) {
        table.edges[i] = inverse(table.heights[i]);
        table.heights[i + 1] = table.heights[i] + area / table.edges[i];
    }
    return table;
}

const Ziggurat& normal_layers() {
    constexpr double start = 3.6541528853610088;
    static const Ziggurat table = stack_layers(
        start, std::sqrt(std::acos(0.0)) * std::erfc(start / std::sqrt(2.0)),
        [](double x) { return std::exp(-0.5 * x * x); },
        [](double y) { return std::sqrt(-2 * std::log(y)); });
    return table;
}

const Ziggurat& exponential_layers() {
    constexpr double start = 7.69711747013104972;
    static const Ziggurat table = stack_layers(
        start, std::exp(-start), [](double x) { return std::exp(-x); },
        [](double y) { return -std::log(y); });
    return table;
}

double log_factorial(double n) { return log_gamma(n + 1); }

}  // namespace

Random::Random(std::uint64_t seed)
    : normal_(&normal_layers()), exponential_(&exponential_layers()) {
    for (std::uint64_t& word : state_) word = seed = mix(seed, 0);
}

double Random::normal_tail() {
    const double start = normal_->edges[1];
    for (;;) {
        const double excess = exponential() / start;
        if (2 * exponential() > excess * excess) return start + excess;
    }
}

// Marsaglia and Tsang (2000).
double Random::gamma(double shape) {
    if (shape == 1) return exponential();
    if (shape < 1) {
        const double shrinkage = std::exp(-exponential() / shape);
        return shrinkage * gamma(shape + 1);
    }
    const double centre = shape - 1.0 / 3, spread = 1 / std::sqrt(9 * centre);
    for (;;) {
        const double z = normal(), root = 1 + spread * z;
        if (root <= 0) continue;
        const double cube = root * root * root, square = z * z, u = uniform();
        if (u < 1 - 0.0331 * square * square ||
            std::log(u) < 0.5 * square + centre * (1 - cube + std::log(cube))) {
            return centre * cube;
        }
    }
}

std::int64_t Random::binomial(std::int64_t trials, double probability) {
    if (trials <= 0 || !(probability > 0)) return 0;
    if (probability >= 1) return trials;
    if (trials <= 8) {
        std::int64_t successes = 0;
        while (trials-- > 0) successes += uniform() < probability;
        return successes;
    }
    if (probability > 0.5) return trials - binomial(trials, 1 - probability);
    const auto n = static_cast<double>(trials);
    return static_cast<std::int64_t>(n * probability < 14 ? binomial_by_inversion(n, probability)
                                                          : binomial_by_rejection(n, probability));
}

double Random::binomial_by_inversion(double trials, double probability) {
    double left = uniform();
    if (left < 1 - trials * probability) return 0;  // a lower bound on the chance of none
    const double odds = probability / (1 - probability);
    double mass = std::exp(trials * std::log1p(-probability)), successes = 0;
    while (left > mass && mass > 0 && successes < trials) {
        left -= mass;
        mass *= odds * (trials - successes) / (successes + 1);
        ++successes;
    }
    return successes;
}

// Transformed rejection with a squeeze (Hoermann 1993), for a mean of at least 10.
double Random::binomial_by_rejection(double trials, double probability) {
    const double mean = trials * probability, deviation = std::sqrt(mean * (1 - probability));
    const double b = 1.15 + 2.53 * deviation, a = -0.0873 + 0.0248 * b + 0.01 * probability;
    const double squeeze = 0.92 - 4.2 / b;
    for (;;) {
        const double u = uniform() - 0.5, v = uniform(), margin = 0.5 - std::abs(u);
        const double k = std::floor((2 * a / margin + b) * u + mean + 0.5);
        if (k < 0 || k > trials) continue;
        if (margin >= 0.07 && v <= squeeze) return k;
        const double mode = std::floor(mean + probability);
        const double hat = (2.83 + 5.1 / b) * deviation / (a / (margin * margin) + b);
        const double log_ratio = log_factorial(mode) + log_factorial(trials - mode) -
                                 log_factorial(k) - log_factorial(trials - k) +
                                 (k - mode) * std::log(probability / (1 - probability));
        if (std::log(v * hat) <= log_ratio) return k;
    }
}

}  // namespace pyiso
