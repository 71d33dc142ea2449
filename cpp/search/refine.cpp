#include "search/refine.hpp"

#include <algorithm>
#include <utility>

namespace genemodes {
namespace {

constexpr double kTolerance = 1e-10;    // converged when the predicted gain <= kTolerance * cost
constexpr double kZeroCost = 1e-26;     // below this it is rounding
constexpr Index kMostIterations = 400;  // bounds the work on a fit that never settles
// Many valleys fall gently for ever, toward infinite entries. A restart is left in one when its
// gain between two looks is under this share of its cost, and is not dying away as it would at a
// minimum.
constexpr double kCreepingGain = 3e-3;
constexpr Index kIterationsPerLook = 5;
constexpr double kFirstDamping = 1e-3;     // Marquardt's usual start
constexpr double kMostDamping = 1e10;      // beyond this a step is nothing
constexpr Index kMostBytes = 256'000'000;  // for each thread's Jacobians

}  // namespace

Refiner::Refiner(const Problem& problem, const Kernels& kernels, Restarts& restarts)
    : problem_(problem),
      restarts_(restarts),
      plan_(problem, PowerPlan::Use::kRefining),
      movable_(problem.movable()),
      kernels_(fits_in_memory(kernels) ? kernels : baseline::kernels()),
      cost_(problem, kernels),
      lanes_(kernels_.width),
      points_(problem.parameter_count(), kernels_.width),
      damping_(1, kernels_.width),
      before_(1, kernels_.width),
      after_(1, kernels_.width),
      predicted_(1, kernels_.width),
      scratch_(kernels_.refine_scratch(view()), kernels_.width) {}

// Each lane holds a whole Jacobian, so very high ranks run in the narrowest lanes.
bool Refiner::fits_in_memory(const Kernels& kernels) const {
  return kernels.refine_scratch(view()) * kernels.width * Index{sizeof(double)} <= kMostBytes;
}

RefineProblem Refiner::view() const {
  return {.program = plan_.program(problem_.target(0)),
          .work_size = plan_.work_size(),
          .states = problem_.parameter_count(),
          .rank = problem_.rank(),
          .samples = problem_.samples(),
          .gaps = problem_.gaps().data(),
          .longest_gap = problem_.longest_gap(),
          .free_start = problem_.free_start(),
          .movable = movable_.data(),
          .unknowns = std::ssize(movable_),
          .parameter_count = problem_.parameter_count()};
}

Index Refiner::fill_lanes(std::span<Outcome>& waiting) {
  Index busy = 0;
  for (Index lane = 0; lane < kernels_.width; ++lane) {
    if (lanes_[lane].own.restart < 0 && !waiting.empty()) {
      lanes_[lane] = {.own = std::move(waiting.front())};
      waiting = waiting.subspan(1);
      points_.set_lane(lane, lanes_[lane].own.parameters);
      damping_[lane] = kFirstDamping;
    }
    busy += lanes_[lane].own.restart >= 0 ? 1 : 0;
  }
  return busy;
}

void Refiner::run(std::span<Outcome> waiting, bool last) {
  const RefineProblem problem = view();
  const RefineLanes buffers{.point = points_.data(),
                            .damping = damping_.data(),
                            .before = before_.data(),
                            .after = after_.data(),
                            .predicted = predicted_.data(),
                            .scratch = scratch_.data()};
  const StopSignal& stop = restarts_.stop();
  while (true) {
    const Index busy = fill_lanes(waiting);
    if (busy < kernels_.width && !finished_.empty()) {
      restarts_.record(finished_);
      finished_.clear();
    }
    if (busy == 0 || (busy < kernels_.width && !last)) {
      return;
    }
    if (!stop.raised()) {
      kernels_.refine_step(problem, buffers, stop);
    }
    for (Index lane = 0; lane < kernels_.width; ++lane) {
      if (lanes_[lane].own.restart >= 0 && (stop.raised() || !should_go_on(lane))) {
        finish(lane);
      }
    }
  }
}

bool Refiner::should_go_on(Index lane) {
  Lane& state = lanes_[lane];
  const double cost = after_[lane];
  state.own.evaluations += kEvaluationsPerRefineStep;
  if (cost < before_[lane]) {
    // Nielsen's rule: the nearer rho is to 1, the truer the linear model, and the less it is
    // damped.
    const double rho = (before_[lane] - cost) / predicted_[lane];
    damping_[lane] *= std::max(1.0 / 3.0, 1.0 - std::pow(2.0 * rho - 1.0, 3));
    state.rise = 2.0;
  } else {
    damping_[lane] *= state.rise;
    state.rise *= 2.0;
  }
  const bool converged = predicted_[lane] <= kTolerance * cost || cost <= kZeroCost;
  bool creeping = false;
  if (++state.iterations % kIterationsPerLook == 0) {
    const double gain = std::exchange(state.cost, cost) - cost;
    creeping = gain < kCreepingGain * cost && gain > 0.5 * state.gain;
    state.gain = gain;
  }
  return !converged && !creeping && cost < kInfinity && damping_[lane] < kMostDamping &&
         state.iterations < kMostIterations;
}

void Refiner::finish(Index lane) {
  Outcome& own = lanes_[lane].own;
  points_.get_lane(lane, own.parameters);
  own.cost = cost_(own.parameters);
  ++own.evaluations;
  finished_.push_back(std::exchange(own, {}));
}

}  // namespace genemodes
