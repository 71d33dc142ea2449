// The matrices that annealing starts from.
#pragma once

#include <vector>

#include "search/plane_moves.hpp"

namespace genemodes {

// A damped rotation at a random speed, between one radian in the whole course and three in each
// gap. Unlike random entries, it neither explodes nor dies over many steps.
std::vector<double> random_rotation(const Problem& problem, Random& random);

// Matrices with random eigenvalues, fast and aliased ones included, and eigenvectors that suit one
// series' samples. Moves of the entries stay near one alias, so restarts must begin in all of them.
class FittedStarts {
 public:
  FittedStarts(const Problem& problem, std::uint64_t seed, const Kernels& kernels);

  // Where the series is too short or too plain for so many modes, the result is not finite.
  std::vector<double> draw(Random& random);

 private:
  const Problem& problem_;
  PlaneMoves moves_;
  std::vector<Eigenvectors> by_series_;
};

}  // namespace genemodes
