#include "search/eigenvalue_draws.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace genemodes {
namespace {

// Past this growth over the whole course, a matrix of doubles no longer holds the fit.
constexpr double kMostTotalGrowth = 1e8;

}  // namespace

EigenvalueDraws::EigenvalueDraws(const Problem& problem, const SpectrumBounds& bounds)
    : span_(static_cast<double>(problem.span())),
      shortest_gap_(static_cast<double>(problem.shortest_gap())),
      mean_gap_(problem.mean_gap()),
      max_modulus_(std::min(bounds.max_growth, std::pow(kMostTotalGrowth, 1.0 / span_))),
      max_angle_(2.0 * std::numbers::pi / std::max(bounds.min_period, 2.0)),
      negatives_(bounds.min_period <= 2.0) {}

double EigenvalueDraws::modulus(Random& random) const {
  const double rate = random.chance(0.25) ? random.uniform(-1.0, 4.0) / span_
                                          : -random.log_uniform(0.2 / span_, 1.5 / shortest_gap_);
  return std::min(std::exp(rate), max_modulus_ * (1.0 - 0.01 / span_));
}

double EigenvalueDraws::real(Random& random) const {
  const double size = modulus(random);
  return negatives_ && random.chance(0.3) ? -size : size;
}

// Half of the draws are frequencies that the mean gap resolves. The rest reach their aliases.
double EigenvalueDraws::angle(Random& random) const {
  const double choice = random.uniform();
  const double gap = choice < 0.5 ? mean_gap_ : (choice < 0.75 ? shortest_gap_ : 1.0);
  return random.uniform(0.0, std::min(max_angle_, std::numbers::pi / gap));
}

EigenvaluePair EigenvalueDraws::pair(Random& random) const {
  if (random.chance(0.15)) {
    const double first = real(random);
    const double second = real(random);
    return {.sum = first + second, .product = first * second};
  }
  const double size = modulus(random);
  return {.sum = 2.0 * size * std::cos(angle(random)), .product = size * size};
}

EigenvaluePair EigenvalueDraws::slow_alias(Index gap, Random& random) const {
  const double turns = static_cast<double>(1 + random.below(gap / 2)) + random.uniform(-0.2, 0.2);
  const double size = std::exp(random.uniform(-4.0, 2.5) / span_);
  return {.sum = 2.0 * size * std::cos(2.0 * std::numbers::pi * turns / static_cast<double>(gap)),
          .product = size * size};
}

}  // namespace genemodes
