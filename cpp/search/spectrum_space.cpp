#include "search/spectrum_space.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace genemodes {
namespace {

constexpr double kPi = std::numbers::pi;

// How far `value` lies from `low` toward `high`, between 0 and 1.
double share_of(double value, double low, double high) {
  return high > low ? std::clamp((value - low) / (high - low), 0.0, 1.0) : 0.5;
}

}  // namespace

SpectrumSpace::SpectrumSpace(const Problem& problem, const SpectrumBounds& bounds)
    : rank_(problem.rank()),
      series_count_(problem.series_count()),
      span_(static_cast<double>(problem.span())),
      draws_(problem, bounds),
      region_{.radius = draws_.max_modulus(),
              .min_cosine = std::cos(draws_.max_angle()),
              .wedge = bounds.min_period > 2.0,
              .sector = {}} {
  if (bounds.held() && rank_ > 1) {
    region_.sector = {.held = true,
                      .least_radius = std::min(bounds.held_min_growth, region_.radius),
                      .min_cosine = std::cos(2.0 * kPi / bounds.held_shortest),
                      .max_cosine = std::cos(2.0 * kPi / bounds.held_longest)};
  }
  for (Index j = 0; j < problem.samples(); ++j) {
    if (static_cast<double>(problem.gap(j)) * draws_.max_angle() > kPi * (1.0 + 1e-9)) {
      aliasing_gaps_.push_back(static_cast<double>(problem.gap(j)));
    }
  }
}

void SpectrumSpace::set_factor(std::span<double> point, Index factor, double sum,
                               double product) const {
  const Index first = 2 * factor;
  const bool pair = first + 1 < rank_;
  const double least = region_.wedge ? 0.0 : -1.0;
  if (const Sector& sector = region_.sector; factor == 0 && sector.held) {
    const double modulus = std::sqrt(std::max(product, 1e-12));
    point[0] = share_of(modulus, sector.least_radius, region_.radius);
    point[1] = share_of(0.5 * sum / modulus, sector.min_cosine, sector.max_cosine);
  } else if (pair) {
    // The inverse of pair_factor.
    const double scaled = std::clamp(product / (region_.radius * region_.radius), least, 1.0);
    const double high = 0.5 * (1.0 + scaled);
    const double low = region_.wedge ? std::sqrt(scaled) * region_.min_cosine : -high;
    point[first] = region_.wedge ? std::sqrt(scaled) : scaled;
    point[first + 1] = share_of(0.5 * sum / region_.radius, low, high);
  } else {
    point[first] = std::clamp(sum / region_.radius, least, 1.0);
  }
  for (Index series = 1; series < series_count_; ++series) {
    point[series * rank_ + first] = 1.0;
    if (pair) {
      point[series * rank_ + first + 1] = 0.0;
    }
  }
}

void SpectrumSpace::draw_factor(std::span<double> point, Index factor, Random& random) const {
  if (2 * factor + 1 == rank_) {
    set_factor(point, factor, draws_.real(random), 0.0);
  } else if (const Sector& sector = region_.sector; factor == 0 && sector.held) {
    const double modulus = draws_.modulus(random);
    const double cosine = random.uniform(sector.min_cosine, sector.max_cosine);
    set_factor(point, factor, 2.0 * modulus * cosine, modulus * modulus);
  } else {
    const EigenvaluePair pair = draws_.pair(random);
    set_factor(point, factor, pair.sum, pair.product);
  }
}

void SpectrumSpace::draw(std::span<double> point, Random& random) const {
  for (Index factor = 0; factor < factor_count(); ++factor) {
    draw_factor(point, factor, random);
  }
}

// Real eigenvalues in different factors cannot merge into a complex pair, nor can one of a real
// pair be redrawn alone. This move keeps one eigenvalue of a real pair, and swaps the other for
// another factor's real eigenvalue or for a new one.
bool SpectrumSpace::exchange_real(std::span<double> point, std::span<const double> factors,
                                  Random& random) const {
  const auto real_roots = [&](Index factor) {
    const double half_gap = std::sqrt(factors[2 * factor + 1]) * (random.chance(0.5) ? 1.0 : -1.0);
    return std::pair(factors[2 * factor] + half_gap, factors[2 * factor] - half_gap);
  };
  const Index chosen = random.below(factor_count());
  if (2 * chosen + 1 == rank_ || factors[2 * chosen + 1] < 0.0) {
    return false;
  }
  const auto [kept, given] = real_roots(chosen);
  const Index other = random.below(factor_count());
  double taken = draws_.real(random);
  if (2 * other + 1 == rank_) {
    taken = factors[2 * other];
    set_factor(point, other, given, 0.0);
  } else if (other != chosen && factors[2 * other + 1] >= 0.0) {
    const auto [stays, leaves] = real_roots(other);
    taken = leaves;
    set_factor(point, other, stays + given, stays * given);
  }
  set_factor(point, chosen, kept + taken, kept * taken);
  return true;
}

// Across a gap of g steps, angles that differ by a multiple of 2 pi / g look the same. So a good
// angle has rivals there, in basins too narrow for a blind draw. This move sends one or two
// factors to such aliases of the point's own angles.
void SpectrumSpace::jump_to_alias(std::span<double> point, std::span<const double> factors,
                                  Random& random) const {
  const double turn = 2.0 * kPi / aliasing_gaps_[random.below(std::ssize(aliasing_gaps_))];
  const double centre = turn * std::floor(random.uniform() * (draws_.max_angle() / turn + 1.0));
  const Index pairs = rank_ / 2;
  const Index first = random.below(pairs);
  const Index count = pairs > 1 && random.chance(0.4) ? 2 : 1;
  for (Index moved = 0; moved < count; ++moved) {
    const Index factor = moved == 0 ? first : (first + 1 + random.below(pairs - 1)) % pairs;
    const Index model = random.chance(0.5) ? factor : random.below(pairs);
    double angle =
        std::atan2(std::sqrt(std::max(0.0, -factors[2 * model + 1])), factors[2 * model]);
    angle = random.chance(0.7) ? std::remainder(angle, turn) : random.uniform(0.0, 0.2 * turn);
    angle = centre + (random.chance(0.5) ? angle : -angle);
    const double modulus = std::exp(random.uniform(-3.0, 2.0) / span_);
    set_factor(point, factor, 2.0 * modulus * std::cos(angle), modulus * modulus);
  }
}

void SpectrumSpace::hop(std::span<double> point, std::span<const double> factors,
                        Random& random) const {
  if (random.chance(0.5) && exchange_real(point, factors, random)) {
    return;
  }
  if (rank_ > 1 && !aliasing_gaps_.empty() && random.chance(0.6)) {
    jump_to_alias(point, factors, random);
    return;
  }
  draw_factor(point, random.below(factor_count()), random);
  if (random.chance(0.25)) {
    draw_factor(point, random.below(factor_count()), random);
  }
}

void SpectrumSpace::place(std::span<double> point,
                          std::span<const std::complex<double>> eigenvalues) const {
  std::vector<std::complex<double>> pairs;
  std::vector<double> reals;
  for (const std::complex<double> value : eigenvalues) {
    if (value.imag() > 0.0) {
      pairs.push_back(value);
    } else if (value.imag() == 0.0) {
      reals.push_back(value.real());
    }
  }
  if (const Sector& sector = region_.sector; sector.held && !pairs.empty()) {
    const auto outside = [&](std::complex<double> value) {
      const double cosine = std::cos(std::arg(value));
      return std::max(sector.min_cosine - cosine, cosine - sector.max_cosine);
    };
    std::swap(pairs.front(), *std::ranges::min_element(pairs, {}, outside));
  }
  Index factor = 0;
  for (const std::complex<double> value : pairs) {
    set_factor(point, factor++, 2.0 * value.real(), std::norm(value));
  }
  std::ranges::sort(reals, std::greater{});
  for (size_t i = 0; i < reals.size(); i += 2) {
    const double partner = i + 1 < reals.size() ? reals[i + 1] : 0.0;
    set_factor(point, factor++, reals[i] + partner, reals[i] * partner);
  }
}

}  // namespace genemodes
