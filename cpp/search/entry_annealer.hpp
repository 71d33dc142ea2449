// The paper's annealing: Metropolis moves of one entry at a time, with a restart in each lane.
#pragma once

#include <optional>

#include "search/options.hpp"
#include "search/refine.hpp"
#include "search/starts.hpp"
#include "search/walkers.hpp"

namespace genemodes {

class EntryAnnealer {
 public:
  EntryAnnealer(const Problem& problem, const Options& options, Index sweeps,
                const Kernels& kernels, Restarts& restarts);

  [[nodiscard]] Index lanes() const;
  // Runs and records at most `lanes()` restarts. Some may wait for a later call, up to the `last`.
  void run(std::span<const Index> numbers, bool last);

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
  std::optional<Refiner> refiner_;
};

}  // namespace genemodes
