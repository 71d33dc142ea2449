#include "search/anneal.hpp"

#include <algorithm>
#include <cmath>

#include "search/entry_annealer.hpp"
#include "search/plane_annealer.hpp"

namespace genemodes {
namespace {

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

Search entry_search(const Problem& problem, const Options& options, const Kernels& kernels) {
  const Index sweeps = options.sweeps.value_or(default_sweeps(problem, options.refine));
  return {.method = Method::kAnneal,
          .restarts = default_restarts(problem, options.refine),
          .lanes = 2 * kernels.width * kernels.packs(problem.dimension()),
          .run = [&problem, &options, &kernels, sweeps](Restarts& restarts) {
            EntryAnnealer annealer(problem, options, sweeps, kernels, restarts);
            std::vector<Index> numbers(annealer.lanes());
            for (Index count = 1; count > 0;) {
              count = restarts.claim(numbers);
              annealer.run(std::span(numbers).first(count), count == 0);
            }
          }};
}

void anneal_planes(const Problem& problem, const Options& options, Index sweeps,
                   const Kernels& kernels, Restarts& restarts) {
  PlaneAnnealer annealer(problem, options.seed, sweeps, kernels, restarts.stop());
  std::optional<EntryAnnealer> fallback;
  for (Index restart = 0; restarts.claim({&restart, 1}) > 0;) {
    const Outcome outcome = annealer.run(restart);
    if (outcome.cost < 1.0 || restarts.stop().raised()) {
      restarts.record(outcome);
      continue;
    }
    // Where some modes are mixtures of the others, no eigenvectors span them.
    if (!fallback) {
      fallback.emplace(problem, options, default_sweeps(problem, true), kernels, restarts);
    }
    fallback->run({&restart, 1}, true);
  }
}

// Minima multiply with the planes, and again where gaps have aliases. The most restarts fall as the
// work in each rises, so that a search which never agrees still ends in about a second.
Search plane_search(const Problem& problem, const Options& options, const Kernels& kernels) {
  const Index rank = problem.rank();
  const Index planes = (rank + 1) / 2;
  const bool aliased = problem.longest_gap() > 1;
  const Index usual = std::min<Index>(planes, 4) * (aliased ? 4 : 2);
  const Index work = usual * planes * rank * rank * (problem.samples() + rank);
  const Index most = std::clamp<Index>(100'000'000 / work, 16, 1024);
  // Among aliases, six of only 16 restarts would too often agree on the second best.
  const Index least = aliased && planes > 2 ? 32 : 16;
  return {.method = Method::kAnneal,
          .restarts = {.least = std::min(least, most), .most = most},
          .lanes = rank > 4 ? 1 : 16,  // a thread takes longer to start than a small restart to run
          .run = [&problem, &options, &kernels, usual](Restarts& restarts) {
            anneal_planes(problem, options, options.sweeps.value_or(usual), kernels, restarts);
          }};
}

}  // namespace

// Eigenvectors that are fitted to one series do not suit another, so several series move entries.
Search anneal_search(const Problem& problem, const Options& options, const Kernels& kernels) {
  const bool by_planes = options.refine && problem.series_count() == 1;
  return (by_planes ? plane_search : entry_search)(problem, options, kernels);
}

}  // namespace genemodes
