// The eigenvalues that a search may visit, and how it draws and changes them.
#pragma once

#include <span>
#include <vector>

#include "search/eigenvalue_draws.hpp"

namespace genemodes {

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
  EigenvalueDraws draws_;
  Region region_;
  std::vector<double> aliasing_gaps_;
};

}  // namespace genemodes
