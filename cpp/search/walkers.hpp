// Metropolis walkers, one in each lane, in single or double precision.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <type_traits>
#include <vector>

#include "model/cost.hpp"
#include "run/random.hpp"
#include "run/workers.hpp"

namespace genemodes {

// One restart's state, outside the lanes.
struct Walker {
  Random random{0, 0};
  std::vector<double> parameters;
  std::vector<double> step_sizes;
  double temperature = 0.0;  // before any cooling
  Index evaluations = 0;
};

template <typename Real>
class Walkers {
 public:
  Walkers(const Problem& problem, const Kernels& kernels)
      : kernels_(kernels),
        plan_(problem, PowerPlan::Use::kAnnealing),
        targets_(problem.target(0), problem.target(0) + problem.samples() * problem.dimension()),
        movable_(problem.movable()),
        lanes_(kernels.width * kernels.packs(problem.dimension()) * (kSingle ? 2 : 1)),
        work_(plan_.work_size(), lanes_),
        costs_(1, lanes_),
        temperatures_(1, lanes_),
        step_sizes_(std::ssize(movable_), lanes_),
        random_(1, lanes_) {}

  [[nodiscard]] Index lanes() const { return lanes_; }

  // Makes moves `first` to `end` - 1 of a schedule that cools by `cooling` at each. There may be no
  // more walkers than lanes. Returns the evaluations of the cost in each.
  Index cool(std::span<Walker> walkers, Index first, Index end, double cooling,
             const StopSignal& stop) {
    if (first == end || stop.raised()) {
      return 0;
    }
    for (Index lane = 0; lane < std::ssize(walkers); ++lane) {
      load(lane, walkers[lane]);
    }
    const CostProgram<Real> program = plan_.program(targets_.data());
    const AnnealLanes<Real> lanes{.work = work_.data(),
                                  .cost = costs_.data(),
                                  .temperature = temperatures_.data(),
                                  .step_sizes = step_sizes_.data(),
                                  .random = random_.data(),
                                  .movable = movable_.data(),
                                  .movable_count = std::ssize(movable_)};
    const Index slice = 1 + kWorkPerSlice / (plan_.multiply_adds() + 100);
    Index done = first;
    while (done < end && !stop.raised()) {
      const AnnealMoves moves{.first = done,
                              .count = std::min(slice, end - done),
                              .cooled = std::pow(cooling, done),
                              .cooling = cooling,
                              .fresh = done == first};
      if constexpr (kSingle) {
        kernels_.anneal_single(program, lanes, moves);
      } else {
        kernels_.anneal_double(program, lanes, moves);
      }
      done += moves.count;
    }
    for (Index lane = 0; lane < std::ssize(walkers); ++lane) {
      unload(lane, walkers[lane]);
    }
    return done > first ? 1 + done - first : 0;
  }

 private:
  static constexpr bool kSingle = std::is_same_v<Real, float>;
  // The kernel runs about this many multiply-adds between looks at the stop signal.
  static constexpr Index kWorkPerSlice = 1'000'000;

  void load(Index lane, Walker& walker) {
    using Bits = std::conditional_t<kSingle, std::uint32_t, std::uint64_t>;
    work_.set_lane(lane, walker.parameters);
    step_sizes_.set_lane(lane, walker.step_sizes);
    temperatures_[lane] = static_cast<Real>(walker.temperature);
    random_[lane] = std::bit_cast<Real>(static_cast<Bits>(walker.random.bits() | 1U));
  }

  // Only what moves is read back, so that a fixed start is never rounded.
  void unload(Index lane, Walker& walker) {
    for (const Index entry : movable_) {
      walker.parameters[entry] = work_(entry, lane);
    }
    step_sizes_.get_lane(lane, walker.step_sizes);
  }

  const Kernels& kernels_;
  PowerPlan plan_;
  std::vector<Real> targets_;
  std::vector<Index> movable_;
  Index lanes_;
  LaneBuffer<Real> work_;
  LaneBuffer<Real> costs_;
  LaneBuffer<Real> temperatures_;
  LaneBuffer<Real> step_sizes_;
  LaneBuffer<Real> random_;
};

}  // namespace genemodes
