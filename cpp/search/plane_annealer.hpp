// Annealing over local minima, for one series. A move changes an invariant plane of the matrix and
// descends. The matrix that results is judged by the cost of its powers, under Metropolis's rule.
#pragma once

#include "model/cost.hpp"
#include "run/restarts.hpp"
#include "search/plane_descent.hpp"
#include "search/plane_moves.hpp"

namespace genemodes {

class PlaneAnnealer {
 public:
  PlaneAnnealer(const Problem& problem, std::uint64_t seed, Index sweeps, const Kernels& kernels,
                const StopSignal& stop);

  // The best matrix that was met. Its cost is infinite if doubles could hold none of them.
  Outcome run(Index restart);

 private:
  // Descends from `planes`. Returns the cost of their matrix, unless it cannot be below the
  // rival's.
  double judge(Planes& planes, const PlaneDescent::Limits& limits);

  std::uint64_t seed_;
  Index moves_;
  const StopSignal& stop_;
  CostFunction cost_;
  Eigenvectors eigenvectors_;
  PlaneMoves proposals_;
  PlaneDescent descent_;
  Outcome best_;
  Planes best_planes_;
};

}  // namespace genemodes
