// Groups curves by their shape: k-means on the sphere, from k-means++ starts.
#pragma once

#include <cstdint>

#include "statistics/algebra.hpp"

namespace genemodes {

struct Clustering {
  Indices labels;
  Vector memberships;  // from 1 / count to 1, as in fuzzy c-means
};

// `curves` is times x genes, and each has unit length. A `count` of zero is chosen from the data.
// There are fewer clusters than that if there are fewer distinct curves.
Clustering cluster_curves(const Matrix& curves, Index count, std::uint64_t seed, const Team& team);

}  // namespace genemodes
