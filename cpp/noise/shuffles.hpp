// Permutation tests for the whole table. Each returns the share of arrangements, counting the true
// one, that look at least as much like change over time.
#pragma once

#include <cstdint>
#include <vector>

#include "noise/covariance.hpp"

namespace genemodes {

struct Shuffling {
  Indices strata;  // items change places only within one
  Index count = 0;
  std::uint64_t seed = 0;

  // Which item takes each place. Arrangement 0 is the true one.
  [[nodiscard]] Indices arrangement(Index number) const;
};

// Shuffles samples among the cells. The statistic is the more unusual of the genes' mean
// log(1 + moderated F), and the most that cells explain of any main principal component.
// Each of `factors` is a grouping of the samples whose means are removed first.
double shuffle_samples(const Table& values, const Indices& cells,
                       const std::vector<Indices>& factors, const Shuffling& shuffling,
                       const Team& team);

// Shuffles whole times. `modes` is cells x modes, and cells run through each series in order. The
// statistic is the most unusual of how smooth and how periodic the first 1, 2, ... modes are.
double shuffle_times(const Table& modes, const Points& cells, const Shuffling& shuffling,
                     const Team& team);

}  // namespace genemodes
