// Groups curves by their shape: k-means on the sphere, from k-means++ starts.
#pragma once

#include <cstdint>

#include "statistics/algebra.hpp"

namespace genemodes {

// Every field has an entry for each gene.
struct Clustering {
  Indices labels;
  Vector memberships;  // from 1 / count to 1, as in fuzzy c-means
  Vector cosines;      // between a gene's curve and its cluster's centre
};

// Maximises the sum over genes of the cosine with the nearest centre (Dhillon and Modha 2001). If
// `mirrored`, it is the cosine's size, so a curve and its mirror image are grouped together.
//
// `curves` is times x genes, and each has unit length. A `count` of zero is chosen from the data.
// There are fewer clusters than that if there are fewer distinct curves.
Clustering cluster_curves(const Matrix& curves, Index count, bool mirrored, std::uint64_t seed,
                          const Team& team);

}  // namespace genemodes
