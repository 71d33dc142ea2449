#include "search/eigenvalue_draws.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace genemodes {
namespace {

constexpr double kTurn = 2.0 * std::numbers::pi;

}  // namespace

EigenvalueDraws::EigenvalueDraws(const Problem& problem, const Region& region)
    : span_(static_cast<double>(problem.span())),
      shortest_gap_(static_cast<double>(problem.shortest_gap())),
      mean_gap_(problem.mean_gap()),
      max_modulus_(region.radius),
      max_angle_(std::acos(region.min_cosine)),
      min_cosine_(region.min_cosine),
      negatives_(!region.wedge) {}

bool EigenvalueDraws::has_aliases(Index gap) const {
  return static_cast<double>(gap) * max_angle_ > std::numbers::pi * (1.0 + 1e-6);
}

double EigenvalueDraws::modulus(Random& random) const {
  const double rate = random.bernoulli(0.25)
                          ? random.uniform(-1.0, 4.0) / span_
                          : -random.log_uniform(0.2 / span_, 1.5 / shortest_gap_);
  return std::min(std::exp(rate), max_modulus_ * (1.0 - 0.01 / span_));
}

double EigenvalueDraws::real(Random& random) const {
  const double size = modulus(random);
  return negatives_ && random.bernoulli(0.3) ? -size : size;
}

// Half of the draws are frequencies that the mean gap resolves. The rest reach their aliases.
double EigenvalueDraws::angle(Random& random) const {
  const double choice = random.uniform();
  const double gap = choice < 0.5 ? mean_gap_ : (choice < 0.75 ? shortest_gap_ : 1.0);
  return random.uniform(0.0, std::min(max_angle_, std::numbers::pi / gap));
}

EigenvaluePair EigenvalueDraws::pair(Random& random) const {
  if (random.bernoulli(0.15)) {
    const double first = real(random);
    const double second = real(random);
    return {.sum = first + second, .product = first * second};
  }
  const double size = modulus(random);
  return {.sum = 2.0 * size * std::cos(angle(random)), .product = size * size};
}

// `growth` is in e-folds over the whole course.
EigenvaluePair EigenvalueDraws::lasting(double angle, double growth) const {
  const double size = std::min(std::exp(growth / span_), max_modulus_);
  const double cosine = std::max(std::cos(angle), min_cosine_);
  return {.sum = 2.0 * size * cosine, .product = size * size};
}

EigenvaluePair EigenvalueDraws::slow_alias(Index gap, Random& random) const {
  const double turn = kTurn / static_cast<double>(gap);
  const Index allowed = std::max<Index>(1, std::lround(max_angle_ / turn - 0.01));
  const double turns = static_cast<double>(1 + random.below(allowed)) + random.uniform(-0.2, 0.2);
  return lasting(turns * turn, random.uniform(-4.0, 2.5));
}

// Across a gap of g steps, angles that differ by a multiple of 2 pi / g look the same.
EigenvaluePair EigenvalueDraws::alias(double angle, Index gap, Random& random) const {
  const double turn = kTurn / static_cast<double>(gap);
  // The allowed angles lie between these numbers of turns from this one, which is itself left out.
  const auto least = static_cast<Index>(std::ceil((-max_angle_ - angle) / turn));
  const auto most = static_cast<Index>(std::floor((max_angle_ - angle) / turn));
  Index turns = least + random.below(std::max<Index>(most - least, 1));
  turns += turns >= 0 ? 1 : 0;
  return lasting(angle + static_cast<double>(turns) * turn, random.uniform(-3.0, 2.0));
}

EigenvaluePair EigenvalueDraws::in_sector(const Sector& sector, Random& random) const {
  const double size = std::max(modulus(random), sector.least_radius);
  return {.sum = 2.0 * size * random.uniform(sector.min_cosine, sector.max_cosine),
          .product = size * size};
}

}  // namespace genemodes
