// Randomisation tests for the whole table. Each returns the share of arrangements, counting the
// true one, that look at least as much like change over time.
#pragma once

#include <cstdint>
#include <vector>

#include "curves/covariance.hpp"
#include "statistics/mixed_model.hpp"

namespace genemodes {

struct Shuffling {
  Indices strata;  // items change places only within one
  Index count = 0;
  std::uint64_t seed = 0;

  // Which item takes each place. Arrangement 0 is the true one.
  [[nodiscard]] Indices arrangement(Index number) const;
};

// Whether the table as a whole has signal along the tested effects. Rotating the whitened values
// does for any design what shuffling does for exchangeable samples, and keeps the genes'
// correlations (Langsrud 2005). The statistic is the more unusual of the genes' mean
// log(1 + moderated F), and the most that the effects explain of any main principal component.
// `levels` has each gene's mean expression, and `count` is the number of rotations.
double rotate_samples(const Projection& projection, const Vector& levels, Index count,
                      std::uint64_t seed, const Team& team);

// Shuffles whole times. `modes` is timepoints x modes, and timepoints run through each series in
// order. The statistic is the most unusual of how smooth and how periodic the first 1, 2, ... modes
// are.
double shuffle_times(const Table& modes, const Points& timepoints, const Shuffling& shuffling,
                     const Team& team);

}  // namespace genemodes
