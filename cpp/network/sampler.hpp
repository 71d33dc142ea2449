// Gibbs sampling of a sparse network. Each variable's edges, rates and hidden path are drawn
// together, given the other paths.
#pragma once

#include <cstdint>
#include <functional>

#include "network/data.hpp"

namespace genemodes {

struct ChainPlan {
  std::uint64_t seed = 0;
  Index number = 0;  // with the seed, it fixes every draw
  Index warm_up = 0;
  Index sweeps = 0;  // how many sweeps count, after the warm-up
  Index draws = 0;   // how many of those are kept whole
};

struct NetworkDraws {
  Matrix probabilities;  // sources x targets
  Matrix mean_rates;     // likewise, with b as a last row, and the decays negative on the diagonal
  Matrix entries;        // the kept draws' rates that are not zero, as rows of source, target, rate
};

// `go_on` is called after each variable's turn, and may throw to end the chain.
NetworkDraws sample_network(const NetworkData& data, const ChainPlan& plan,
                            const std::function<void()>& go_on);

}  // namespace genemodes
