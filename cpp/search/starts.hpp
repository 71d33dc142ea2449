// The matrices that annealing starts from.
#pragma once

#include <vector>

#include "run/lane_buffer.hpp"
#include "search/eigenvalue_draws.hpp"
#include "search/realise.hpp"

namespace genemodes {

// A damped rotation at a random speed, between one radian in the whole course and three in each
// gap. Unlike random entries, it neither explodes nor dies over many steps.
std::vector<double> random_rotation(const Problem& problem, Random& random);

// Matrices with random eigenvalues, fast and aliased ones included, and eigenvectors that suit one
// series' samples. No small move of the entries leads from one alias to another, so restarts must
// begin in all of their basins.
//
// Each pair of eigenvalues in turn is the best of some draws at explaining what the others leave,
// as in a greedy randomised construction (GRASP).
class FittedStarts {
 public:
  FittedStarts(const Problem& problem, std::uint64_t seed, const Kernels& kernels);

  // Where the series is too short or too plain for so many modes, the result is not finite.
  std::vector<double> draw(Random& random);

 private:
  // One real eigenvalue, or two that are centre +- sqrt(spread); see kernels/factor.hpp.
  struct Factor {
    double centre;
    double spread;
    bool pair;
  };

  Factor draw_factor(bool pair, Random& random) const;
  // The best of `factor` and `count` others from a random place in the stock.
  Factor best_of(Factor factor, Index count, Random& random);
  // Leaves the factors' functions of time, made orthogonal to the basis, and what each explains.
  void screen(std::span<const Factor> factors);
  // Makes the basis from the constant, if any, and all of `factors` but the one at `skipped`.
  void build_basis(std::span<const Factor> factors, Index skipped);
  void keep(const Factor& factor);
  [[nodiscard]] std::vector<double> loadings() const;

  const Problem& problem_;
  const Kernels& kernels_;
  EigenvalueDraws draws_;
  Realiser realise_;
  std::vector<Problem> all_series_;
  const Problem* series_ = nullptr;
  // Drawn once, as a draw takes longer than its screening.
  std::vector<Factor> stock_of_pairs_;
  std::vector<Factor> stock_of_reals_;
  // The functions of time are basis * triangle, and the data are basis * shares' + unexplained.
  Matrix basis_;
  Vector inverse_squares_;
  Matrix triangle_;
  Matrix shares_;
  Matrix unexplained_;
  Index kept_ = 0;
  LaneBuffer<> centres_;
  LaneBuffer<> spreads_;
  LaneBuffer<> functions_;
  LaneBuffer<> removed_;
  LaneBuffer<> explained_;
};

}  // namespace genemodes
