#include "search/anneal.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "search/refine.hpp"
#include "search/starts.hpp"
#include "search/walkers.hpp"

namespace genemodes {
namespace {

// A restart starts between these temperatures, given as the fraction by which heat raises the cost
// at equilibrium, and cools by kCoolingRange. A fitted start is cooler, so as not to melt it.
constexpr double kCoolestStart = 0.03;
constexpr double kHottestStart = 1.0;
constexpr double kFittedCooling = 0.05;
constexpr double kCoolingRange = 1e-4;
constexpr double kRotationShare = 0.125;
// The coldest sixteenth of the moves is in double precision.
constexpr Index kMovesPerColdMove = 16;
// The power of M for more steps than this would magnify a float's rounding too far.
constexpr Index kLongestSingleSpan = 1000;

class Annealer {
 public:
  Annealer(const Problem& problem, const Options& options, Index sweeps, const Kernels& kernels,
           Restarts& restarts)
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

  void run() {
    std::vector<Index> numbers(problem_.span() <= kLongestSingleSpan ? singles_.lanes()
                                                                     : doubles_.lanes());
    for (Index count = 1; count > 0;) {
      count = restarts_.claim(numbers);
      std::vector<Outcome> annealed = anneal(std::span(numbers).first(count));
      if (refiner_) {
        refiner_->run(annealed, count == 0);
        continue;
      }
      for (Outcome& outcome : annealed) {
        outcome.cost = cost_(outcome.parameters);
        ++outcome.evaluations;
      }
      restarts_.record(annealed);
    }
  }

 private:
  Walker start(Index restart) {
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

  std::vector<Outcome> anneal(std::span<const Index> numbers) {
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

  const Problem& problem_;
  std::uint64_t seed_;
  Restarts& restarts_;
  Index movable_count_;
  Index moves_;
  FittedStarts starts_;
  CostFunction cost_;
  Walkers<float> singles_;
  Walkers<double> doubles_;
  std::optional<Refiner> refiner_;
};

// Cooling gets about 2e8 multiply-adds a restart at most, so that high ranks still end in minutes.
// Before a refinement it need only settle into a basin.
Index default_sweeps(const Problem& problem, bool refine) {
  const Index per_sweep = PowerPlan(problem).multiply_adds() * problem.rank() * problem.rank();
  return std::clamp<Index>(200'000'000 / per_sweep, 2, refine ? 50 : 2000);
}

// Basins multiply with the rank, and again where gaps have aliases, but the work has a ceiling.
RestartRange default_restarts(const Problem& problem, bool refine) {
  const Index rank = problem.rank();
  const Index fewest = rank <= 8 ? 128 : (rank <= 16 ? 32 : 8);
  if (!refine) {
    return {.least = fewest, .most = fewest};
  }
  const Index per_refine_step =
      rank * rank * rank *
      (problem.span() * problem.series_count() + problem.samples() * rank * (rank + 2) / 2);
  const Index affordable = std::max(fewest, 400'000'000 / per_refine_step);
  const Index wanted = std::lround(std::ldexp(problem.longest_gap() > 1 ? 32.0 : 8.0,
                                              static_cast<int>(std::min<Index>(rank, 6))));
  return {.least = std::min(wanted, affordable), .most = std::min(4 * wanted, affordable)};
}

}  // namespace

Search anneal_search(const Problem& problem, const Options& options, const Kernels& kernels) {
  const Index sweeps = options.sweeps.value_or(default_sweeps(problem, options.refine));
  return {.method = Method::kAnneal,
          .restarts = default_restarts(problem, options.refine),
          .lanes = 2 * kernels.width * kernels.packs(problem.dimension()),
          .run = [&problem, &options, &kernels, sweeps](Restarts& restarts) {
            Annealer(problem, options, sweeps, kernels, restarts).run();
          }};
}

}  // namespace genemodes
