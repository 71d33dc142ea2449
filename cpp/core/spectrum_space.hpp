// The eigenvalues that a search may visit, and how it draws and changes them.
#pragma once

#include <complex>
#include <limits>
#include <span>
#include <vector>

#include "core/problem.hpp"
#include "core/random.hpp"

namespace genemodes {

// In steps. An infinite `max_growth`, or a `min_period` of at most 2, sets no bound.
struct SpectrumBounds {
  double max_growth = std::numeric_limits<double>::infinity();  // |lambda| <= max_growth
  double min_period = 0.0;                                      // |arg lambda| <= 2 pi / min_period
  // One pair of eigenvalues keeps a period in this range, unless it is zero.
  double held_shortest = 0.0;
  double held_longest = 0.0;
  double held_min_growth = 0.0;  // so that it cannot dodge its period by dying at once
};

// Points are laid out as DescentLanes describes.
class SpectrumSpace {
 public:
  SpectrumSpace(const Problem& problem, const SpectrumBounds& bounds);

  [[nodiscard]] const Region& region() const { return region_; }
  [[nodiscard]] Index point_size() const { return rank_ * series_count_; }
  [[nodiscard]] Index factor_count() const { return (rank_ + 1) / 2; }

  void draw(std::span<double> point, Random& random) const;
  // Replaces a small part of `point`, whose centres and spreads are `factors`.
  void hop(std::span<double> point, std::span<const double> factors, Random& random) const;
  // The allowed point nearest to these eigenvalues, which come in conjugate pairs.
  void place(std::span<double> point, std::span<const std::complex<double>> eigenvalues) const;

 private:
  [[nodiscard]] double draw_modulus(Random& random) const;
  [[nodiscard]] double draw_real(Random& random) const;
  [[nodiscard]] double draw_angle(Random& random) const;
  void draw_factor(std::span<double> point, Index factor, Random& random) const;
  // Sets a factor from the sum and the product of its eigenvalues; a single one has only a sum.
  void set_factor(std::span<double> point, Index factor, double sum, double product) const;
  bool exchange_real(std::span<double> point, std::span<const double> factors,
                     Random& random) const;
  void jump_to_alias(std::span<double> point, std::span<const double> factors,
                     Random& random) const;

  Index rank_;
  Index series_count_;
  double span_;
  double shortest_gap_;
  double mean_gap_;
  double max_angle_;
  Region region_;
  std::vector<double> aliasing_gaps_;
};

}  // namespace genemodes
