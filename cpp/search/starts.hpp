// The matrices that the paper's plain loop starts from.
#pragma once

#include <map>
#include <vector>

#include "search/few_series.hpp"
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
  struct OneSeries {
    OneSeries(Problem series, const Region& region, const Kernels& kernels)
        : problem(std::move(series)), fits(problem, region, kernels) {}
    Problem problem;
    FewSeries fits;
  };

  const Problem& problem_;
  const Kernels& kernels_;
  Region region_;
  PlaneStock stock_;
  PlaneMoves moves_;
  std::map<Index, OneSeries> by_series_;  // only the series that have been drawn
};

}  // namespace genemodes
