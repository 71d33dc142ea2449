#include "search/plane_annealer.hpp"

#include <cmath>

namespace genemodes {
namespace {

// Temperatures are shares of the current cost. Rival minima lie within a few percent of each other,
// and a start at 0.3 had a fifth fewer successes a second.
constexpr double kFirstTemperature = 0.1;
constexpr double kLastTemperature = 0.003;
// After a move, a descent need only rank its minimum to within the last temperature.
constexpr Index kStepsPerMove = 20;
constexpr PlaneDescent::Limits kFinish{.steps = 200, .tolerance = 1e-13};
// Nothing is left to find below this cost.
constexpr double kNoCost = 1e-20;

}  // namespace

PlaneAnnealer::PlaneAnnealer(const Problem& problem, std::uint64_t seed, Index sweeps,
                             const Kernels& kernels, const StopSignal& stop)
    : seed_(seed),
      moves_(sweeps * ((problem.rank() + 1) / 2)),
      stop_(stop),
      cost_(problem, kernels),
      eigenvectors_(problem, kernels),
      proposals_(problem, seed),
      descent_(eigenvectors_, proposals_.max_modulus()) {}

double PlaneAnnealer::judge(Planes& planes, const PlaneDescent::Limits& limits) {
  if (!(descent_.run(planes, limits, stop_) < limits.rival)) {
    return kInfinity;
  }
  eigenvectors_.fit(planes);
  const std::span<const double> parameters = eigenvectors_.parameters(planes);
  const double cost = cost_.steady(parameters);
  ++best_.evaluations;
  if (cost < best_.cost) {
    best_.cost = cost;
    best_.parameters.assign(parameters.begin(), parameters.end());
    best_planes_ = planes;
  }
  return cost;
}

Outcome PlaneAnnealer::run(Index restart) {
  Random random(seed_, restart);
  best_ = {.restart = restart, .evaluations = -descent_.evaluations(), .parameters = {}};
  Planes current;
  Planes proposed;
  double cost = kInfinity;
  for (Index move = 0; move <= moves_ && best_.cost > kNoCost && !stop_.raised(); ++move) {
    if (cost < kInfinity) {
      proposed = current;
      proposals_.change(proposed, eigenvectors_, random);
    } else {
      proposed = proposals_.start(eigenvectors_, random);
    }
    const double done = static_cast<double>(move) / static_cast<double>(moves_);
    const double temperature =
        kFirstTemperature * std::pow(kLastTemperature / kFirstTemperature, done);
    // Metropolis's draw comes first, so that a descent that cannot meet it ends early.
    const double threshold = cost * (1.0 - temperature * std::log(1.0 - random.uniform()));
    const double tried = judge(
        proposed, {.steps = kStepsPerMove, .tolerance = kLastTemperature, .rival = threshold});
    if (tried < threshold) {
      cost = tried;
      std::swap(current, proposed);
    }
  }
  if (best_.cost < kInfinity) {
    proposed = best_planes_;
    judge(proposed, kFinish);
  }
  best_.evaluations += descent_.evaluations();
  return std::move(best_);
}

}  // namespace genemodes
