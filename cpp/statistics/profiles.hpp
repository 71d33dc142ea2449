// Makes genes' profiles ready for the SVD. Tables are times x genes.
#pragma once

#include <utility>

#include "statistics/algebra.hpp"

namespace genemodes {

// Replaces each NaN by regularised iterative PCA (Josse and Husson 2012). With each gene y centred
// and of unit length, and the patterns v of energy e that all genes share, its gaps are set to
//
//   mean(y) + sum over v of (1 - noise / e) v v' y
//
// until they settle. So a gap that the patterns say little about gets about its gene's mean.
void fill_gaps(Eigen::Ref<Matrix> table);

// The paper's polishing of a centred table: times and genes are scaled to unit length in turn,
// ending on genes. Returns what each gene was divided by, and each time; the least of those is 1.
std::pair<Vector, Vector> polish(Eigen::Ref<Matrix> table);

}  // namespace genemodes
