#include "search/entry_annealer.hpp"

#include <algorithm>
#include <cmath>

namespace genemodes {
namespace {

// A restart starts between these temperatures, given as the fraction by which heat raises the cost
// at equilibrium, and cools by kCoolingRange. A fitted start is cooler, so as not to melt it.
constexpr double kCoolestStart = 0.03;
constexpr double kHottestStart = 1.0;
constexpr double kFittedCooling = 0.05;
constexpr double kCoolingRange = 1e-4;
constexpr double kRotationShare = 0.125;  // of starts that are random rotations, for variety
// The coldest sixteenth of the moves is in double precision.
constexpr Index kMovesPerColdMove = 16;
// The power of M for more steps than this would magnify a float's rounding too far.
constexpr Index kLongestSingleSpan = 1000;

}  // namespace

EntryAnnealer::EntryAnnealer(const Problem& problem, const Options& options, Index sweeps,
                             const Kernels& kernels, Restarts& restarts)
    : problem_(problem),
      seed_(options.seed),
      restarts_(restarts),
      movable_count_(std::ssize(problem.movable())),
      moves_(sweeps * movable_count_),
      starts_(problem, options.seed, kernels),
      cost_(problem, kernels),
      singles_(problem, kernels),
      doubles_(problem, kernels) {
  if (options.refine) {
    refiner_.emplace(problem, kernels, restarts);
  }
}

Index EntryAnnealer::lanes() const {
  return problem_.span() <= kLongestSingleSpan ? singles_.lanes() : doubles_.lanes();
}

void EntryAnnealer::run(std::span<const Index> numbers, bool last) {
  std::vector<Outcome> annealed = anneal(numbers);
  if (refiner_) {
    refiner_->run(annealed, last);
    return;
  }
  for (Outcome& outcome : annealed) {
    outcome.cost = cost_(outcome.parameters);
    ++outcome.evaluations;
  }
  restarts_.record(annealed);
}

Walker EntryAnnealer::start(Index restart) {
  Walker walker;
  walker.random = Random(seed_, restart);
  Random& random = walker.random;
  bool fitted = !random.chance(kRotationShare);
  if (fitted) {
    walker.parameters = starts_.draw(random);
    fitted = cost_(walker.parameters) < 1.0;
    ++walker.evaluations;
  }
  if (!fitted) {
    walker.parameters = random_rotation(problem_, random);
  }
  // At equilibrium each parameter holds half a temperature's worth of cost.
  walker.temperature = 2.0 * random.log_uniform(kCoolestStart, kHottestStart) *
                       (fitted ? kFittedCooling : 1.0) / static_cast<double>(movable_count_);
  walker.step_sizes.assign(movable_count_,
                           (fitted ? 0.3 : 1.0) / static_cast<double>(problem_.span()));
  return walker;
}

std::vector<Outcome> EntryAnnealer::anneal(std::span<const Index> numbers) {
  std::vector<Outcome> annealed;
  std::vector<Walker> walkers;
  for (const Index restart : numbers) {
    walkers.push_back(start(restart));
  }
  const double cooling = std::pow(kCoolingRange, 1.0 / static_cast<double>(moves_));
  const bool single = problem_.span() <= kLongestSingleSpan && !walkers.empty();
  const Index hot_moves = single ? moves_ - moves_ / kMovesPerColdMove : 0;
  const Index hot = singles_.cool(walkers, 0, hot_moves, cooling, restarts_.stop());
  for (Index first = 0; first < std::ssize(walkers); first += doubles_.lanes()) {
    const Index count = std::min(doubles_.lanes(), std::ssize(walkers) - first);
    const Index cold = doubles_.cool(std::span(walkers).subspan(first, count), hot_moves, moves_,
                                     cooling, restarts_.stop());
    for (Index i = first; i < first + count; ++i) {
      annealed.push_back({.restart = numbers[i],
                          .evaluations = walkers[i].evaluations + hot + cold,
                          .parameters = std::move(walkers[i].parameters)});
    }
  }
  return annealed;
}

}  // namespace genemodes
