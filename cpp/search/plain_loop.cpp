#include "search/plain_loop.hpp"

#include <algorithm>
#include <cmath>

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
constexpr double kRotationShare = 0.125;  // of starts that are random rotations, for variety
// The coldest sixteenth of the moves is in double precision.
constexpr Index kMovesPerColdMove = 16;
// The power of M for more steps than this would magnify a float's rounding too far.
constexpr Index kLongestSingleSpan = 1000;

class EntryAnnealer {
 public:
  EntryAnnealer(const Problem& problem, std::uint64_t seed, Index sweeps, const Kernels& kernels,
                Restarts& restarts)
      : problem_(problem),
        seed_(seed),
        restarts_(restarts),
        movable_count_(std::ssize(problem.movable())),
        moves_(sweeps * movable_count_),
        starts_(problem, seed, kernels),
        cost_(problem, kernels),
        singles_(problem, kernels),
        doubles_(problem, kernels) {}

  void run();

 private:
  Walker start(Index restart);
  std::vector<Outcome> anneal(std::span<const Index> numbers);

  const Problem& problem_;
  std::uint64_t seed_;
  Restarts& restarts_;
  Index movable_count_;
  Index moves_;
  FittedStarts starts_;
  CostFunction cost_;
  Walkers<float> singles_;
  Walkers<double> doubles_;
};

void EntryAnnealer::run() {
  std::vector<Index> numbers(problem_.span() <= kLongestSingleSpan ? singles_.lanes()
                                                                   : doubles_.lanes());
  while (const Index count = restarts_.claim(numbers)) {
    std::vector<Outcome> annealed = anneal(std::span(numbers).first(count));
    for (Outcome& outcome : annealed) {
      outcome.cost = cost_(outcome.parameters);
      ++outcome.evaluations;
    }
    restarts_.record(annealed);
  }
}

Walker EntryAnnealer::start(Index restart) {
  Walker walker;
  walker.random = Random(seed_, restart);
  Random& random = walker.random;
  bool fitted = !random.bernoulli(kRotationShare);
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
  const bool single = problem_.span() <= kLongestSingleSpan;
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

}  // namespace

Search plain_loop(const Problem& problem, const Options& options, const Kernels& kernels) {
  // Cooling gets about 2e8 multiply-adds a restart at most, so that high ranks end in minutes.
  const Index rank = problem.rank();
  const Index per_sweep = PowerPlan(problem).multiply_adds() * rank * rank;
  const Index sweeps = options.sweeps.value_or(std::clamp<Index>(200'000'000 / per_sweep, 2, 2000));
  const Index fewer = rank <= 16 ? 32 : 8;
  const Index count = rank <= 8 ? 128 : fewer;
  return {.method = Method::kAnneal,
          .restarts = {.least = count, .most = count},
          .lanes = 2 * kernels.width * kernels.packs(problem.dimension()),
          .run = [&problem, &options, &kernels, sweeps](Restarts& restarts) {
            EntryAnnealer(problem, options.seed, sweeps, kernels, restarts).run();
          }};
}

}  // namespace genemodes
