// Levenberg-Marquardt on the matrix's entries, with a different restart in each lane.
#pragma once

#include <span>
#include <vector>

#include "model/cost.hpp"
#include "run/restarts.hpp"

namespace genemodes {

class Refiner {
 public:
  Refiner(const Problem& problem, const Kernels& kernels, Restarts& restarts);

  // Takes restarts from `waiting` and records each as it converges, never at a higher cost. Returns
  // when a lane falls idle for want of them or, if these are the `last`, when all have.
  void run(std::span<Outcome> waiting, bool last);

 private:
  struct Lane {
    Outcome own;  // its restart is negative while the lane is idle
    Index iterations = 0;
    double rise = 2.0;  // the damping's factor after the next failure
    // At the last look at its progress.
    double cost = kInfinity;
    double gain = kInfinity;
  };

  [[nodiscard]] RefineProblem view() const;
  [[nodiscard]] bool fits_in_memory(const Kernels& kernels) const;
  // Moves waiting restarts into idle lanes, and returns how many lanes are busy.
  Index fill_lanes(std::span<Outcome>& waiting);
  // Also sets the damping for its next step.
  bool should_go_on(Index lane);
  void finish(Index lane);

  const Problem& problem_;
  Restarts& restarts_;
  PowerPlan plan_;
  std::vector<Index> movable_;
  const Kernels& kernels_;
  CostFunction cost_;
  std::vector<Lane> lanes_;
  std::vector<Outcome> finished_;
  LaneBuffer<> points_;
  LaneBuffer<> damping_;
  LaneBuffer<> before_;
  LaneBuffer<> after_;
  LaneBuffer<> predicted_;
  LaneBuffer<> scratch_;
};

}  // namespace genemodes
