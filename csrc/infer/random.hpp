// Random numbers with their own distributions: those of <random> differ between libraries.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace pyiso {

// The layers, of equal area, under a decreasing density (Marsaglia and Tsang 2000). Layer i is
// edges[i] wide and runs from heights[i] up to heights[i + 1]. Layer 0 includes the tail.
struct Ziggurat {
    static constexpr std::size_t layers = 256;
    std::array<double, layers + 1> edges, heights;
};

class Random {
  public:
    explicit Random(std::uint64_t seed);

    // xoshiro256++ (Blackman and Vigna 2021).
    std::uint64_t bits() {
        const std::uint64_t result = rotate(state_[0] + state_[3], 23) + state_[0];
        const std::uint64_t shifted = state_[1] << 17;
        state_[2] ^= state_[0];
        state_[3] ^= state_[1];
        state_[1] ^= state_[2];
        state_[0] ^= state_[3];
        state_[2] ^= shifted;
        state_[3] = rotate(state_[3], 45);
        return result;
    }

    // Strictly between 0 and 1.
    double uniform() { return to_unit(bits()); }

    double normal() {
        for (;;) {
            const std::uint64_t word = bits();
            const std::size_t layer = word % Ziggurat::layers;
            const double x = (2 * to_unit(word) - 1) * normal_->edges[layer];
            if (std::abs(x) < normal_->edges[layer + 1]) return x;
            if (layer == 0) return std::copysign(normal_tail(), x);
            if (height_in(*normal_, layer) < std::exp(-0.5 * x * x)) return x;
        }
    }

    double exponential() {
        for (;;) {
            const std::uint64_t word = bits();
            const std::size_t layer = word % Ziggurat::layers;
            const double x = to_unit(word) * exponential_->edges[layer];
            if (x < exponential_->edges[layer + 1]) return x;
            if (layer == 0) return exponential_->edges[1] - std::log(uniform());
            if (height_in(*exponential_, layer) < std::exp(-x)) return x;
        }
    }

    // With scale 1 and a positive shape. Below a shape of about 0.05 it may underflow to zero.
    double gamma(double shape);

    // Costs no more for a large number of trials.
    std::int64_t binomial(std::int64_t trials, double probability);

    template <class Value>
    void shuffle(std::vector<Value>& values) {
        for (std::size_t i = values.size(); i > 1; --i)
            std::swap(values[i - 1], values[bits() % i]);
    }

  private:
    static std::uint64_t rotate(std::uint64_t x, int by) { return x << by | x >> (64 - by); }
    static double to_unit(std::uint64_t word) {
        return (static_cast<double>(static_cast<std::int64_t>(word >> 12)) + 0.5) * 0x1p-52;
    }
    double height_in(const Ziggurat& table, std::size_t layer) {
        return table.heights[layer] + uniform() * (table.heights[layer + 1] - table.heights[layer]);
    }
    double normal_tail();
    double binomial_by_inversion(double trials, double probability);
    double binomial_by_rejection(double trials, double probability);

    std::array<std::uint64_t, 4> state_;
    const Ziggurat* normal_;
    const Ziggurat* exponential_;
};

}  // namespace pyiso
