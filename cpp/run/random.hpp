// One SplitMix64 stream for each restart, so that no result depends on who ran it.
// <random>'s distributions are avoided because they differ between standard libraries.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <utility>

#include "kernels/index.hpp"

namespace genemodes {

class Random {
 public:
  Random(std::uint64_t seed, Index restart)
      : state_(mix(mix(seed + kIncrement) + static_cast<std::uint64_t>(restart))) {}

  std::uint64_t bits() { return mix(state_ += kIncrement); }
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
  bool bernoulli(double probability) { return uniform() < probability; }
  Index below(Index count) { return static_cast<Index>(uniform() * static_cast<double>(count)); }
  // Marsaglia's polar method, which makes two at a time.
  double normal() {
    if (std::exchange(has_spare_, false)) {
      return spare_;
    }
    while (true) {
      const double x = uniform(-1.0, 1.0);
      const double y = uniform(-1.0, 1.0);
      if (const double square = x * x + y * y; square < 1.0 && square > 0.0) {
        const double scale = std::sqrt(-2.0 * std::log(square) / square);
        spare_ = y * scale;
        has_spare_ = true;
        return x * scale;
      }
    }
  }
  // Marsaglia and Tsang 2000, for a gamma variable whose shape is 1 higher, then brought down.
  double chi_squared(double dof) {
    const double shape = 0.5 * dof + 2.0 / 3.0;
    while (dof > 0.0) {
      const double x = normal();
      const double cube = std::pow(1.0 + x / std::sqrt(9.0 * shape), 3);
      if (cube > 0.0 && std::log(uniform()) < 0.5 * x * x + shape * (1.0 - cube + std::log(cube))) {
        return 2.0 * shape * cube * std::pow(uniform(), 2.0 / dof);
      }
    }
    return 0.0;
  }
  void shuffle(std::span<Index> items) {
    for (Index last = std::ssize(items) - 1; last > 0; --last) {
      std::swap(items[last], items[below(last + 1)]);
    }
  }

 private:
  static constexpr std::uint64_t kIncrement = 0x9E3779B97F4A7C15U;

  static std::uint64_t mix(std::uint64_t value) {
    value = (value ^ (value >> 30U)) * 0xBF58476D1CE4E5B9U;
    value = (value ^ (value >> 27U)) * 0x94D049BB133111EBU;
    return value ^ (value >> 31U);
  }

  std::uint64_t state_;
  double spare_ = 0.0;
  bool has_spare_ = false;
};

}  // namespace genemodes
